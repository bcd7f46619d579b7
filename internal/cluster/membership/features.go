package membership

import (
	"fmt"
	"slices"

	"github.com/usenetdht/usenetdht/chord"
)

// A Feature is something that a node can do and an older one cannot. Its name is
// part of the protocol, and is never given a second meaning.
type Feature string

// ModeOptions says that a node ignores the words of MODE DHT that it does not know.
// The first release reads any further word as NEW.
const ModeOptions Feature = "mode-options"

// Spares says that a node knows the rule for dropping spare copies, and takes repair's puts
// without recycling for them.
const Spares Feature = "spares"

// Restamp says that a node gives stored articles new expiry times when the charter asks for that.
const Restamp Feature = "restamp"

// ownFeatures are the features of this program. docs/protocol.md lists them too.
var ownFeatures = []Feature{ModeOptions, Spares, Restamp}

// Has reports whether a member is known to have a feature now.
//
// It errs towards no. A member that is down has no features, since it may be running an
// older release by now, on the far side of a partition. Nor has a member whose present
// run has yet to speak to this node. The answer can change at any time, so ask at each use.
func (m *Membership) Has(id chord.NodeID, feature Feature) bool {
	member, known := m.ring.Member(id)
	return known && m.has(member, feature)
}

// Lacking returns the members of which Has says no. A feature that is unsafe beside
// an older node may be used only while there are none.
func (m *Membership) Lacking(feature Feature) []chord.Member {
	var lacking []chord.Member
	for member := range m.ring.All() {
		if !m.has(member, feature) {
			lacking = append(lacking, member)
		}
	}
	return lacking
}

// outdated is Lacking for a feature that only an older node's own calls could make unsafe. A
// member that is down makes none, so it is left out if it had the feature when it last ran.
func (m *Membership) outdated(feature Feature) []chord.Member {
	return slices.DeleteFunc(m.Lacking(feature), func(member chord.Member) bool {
		software, _ := m.softwareOf(member.Node)
		return slices.Contains(software.Features, feature)
	})
}

// CheckSpares returns why no spare copy may be dropped now, or nil.
func (m *Membership) CheckSpares() error {
	if outdated := m.outdated(Spares); len(outdated) > 0 {
		return fmt.Errorf("no spare copy is dropped until %s is known to run a release with the feature %q; start, upgrade or remove it",
			outdated[0].Name(), Spares)
	}
	return nil
}

// CheckRestamp returns why a policy may not be applied to stored articles now, or nil.
func (m *Membership) CheckRestamp() error {
	if outdated := m.outdated(Restamp); len(outdated) > 0 {
		return fmt.Errorf("stored articles keep their expiry times until %s is known to run a release with the feature %q; start, upgrade or remove it",
			outdated[0].Name(), Restamp)
	}
	return nil
}

func (m *Membership) has(member chord.Member, feature Feature) bool {
	software, _ := m.softwareOf(member.Node)
	return member.Up && slices.Contains(software.Features, feature)
}
