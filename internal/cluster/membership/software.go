package membership

import (
	"cmp"
	"regexp"
	"slices"
	"sync"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// Software is what a member says that it runs. Its text is safe to print. Both fields
// are empty for a node of the first release, which says nothing.
type Software struct {
	Version  string
	Features []Feature // sorted; the caller must not change them
}

// Software returns what a member runs or, if it is down, what it ran last. It reports
// false if the latest run of the member that this node knows of has not spoken to it.
func (m *Membership) Software(id chord.NodeID) (software Software, heard bool) {
	member, known := m.ring.Member(id)
	if !known {
		return Software{}, false
	}
	return m.softwareOf(member.Node)
}

func (m *Membership) softwareOf(run chord.Node) (Software, bool) {
	if run.ID == m.config.Self.ID {
		return m.software.self, true
	}
	return m.software.of(run)
}

// A softwareTable holds what each member has said that it runs.
//
// An entry comes only from the member itself, in an exchange, and holds only for the run
// that spoke. It is never stored or passed on. So no older node can bring back a stale
// entry or lose a true one, and a member that restarts with an older release loses its
// features as soon as its new run is in the ring, whoever brought the news.
type softwareTable struct {
	own  *clusterpb.Software // what this node tells the others
	self Software            // the same, as they read it

	mu    sync.RWMutex
	heard map[chord.NodeID]softwareOfRun
}

type softwareOfRun struct {
	boot     int64
	software Software
}

func newSoftwareTable(version string) *softwareTable {
	own := &clusterpb.Software{Version: cleanVersion(version)}
	for _, feature := range ownFeatures {
		own.Features = append(own.Features, string(feature))
	}
	return &softwareTable{own: own, self: decodeSoftware(own), heard: make(map[chord.NodeID]softwareOfRun)}
}

// hear records what a run has said of itself, which may be nil.
func (t *softwareTable) hear(run chord.Node, said *clusterpb.Software) {
	entry := softwareOfRun{run.Boot, decodeSoftware(said)}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.heard[run.ID] = entry
}

func (t *softwareTable) of(run chord.Node) (Software, bool) {
	t.mu.RLock()
	defer t.mu.RUnlock()
	entry, heard := t.heard[run.ID]
	if !heard || entry.boot != run.Boot {
		return Software{}, false
	}
	return entry.software, true
}

const (
	maxVersionLength = 64
	maxFeatures      = 64
)

var (
	notInVersion = regexp.MustCompile(`[^A-Za-z0-9.+_~-]`)
	featureName  = regexp.MustCompile(`^[a-z0-9-]{1,32}$`)
)

// decodeSoftware bounds and cleans what a peer has sent. It keeps the features that
// this program does not know, for the operator to see.
func decodeSoftware(said *clusterpb.Software) Software {
	if said == nil {
		return Software{}
	}
	var features []Feature
	for _, name := range said.GetFeatures() {
		if len(features) < maxFeatures && featureName.MatchString(name) {
			features = append(features, Feature(name))
		}
	}
	slices.Sort(features)
	return Software{Version: cleanVersion(said.GetVersion()), Features: slices.Compact(features)}
}

func cleanVersion(version string) string {
	version = version[:min(len(version), maxVersionLength)]
	return cmp.Or(notInVersion.ReplaceAllString(version, "?"), "devel")
}
