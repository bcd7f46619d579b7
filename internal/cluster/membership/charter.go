package membership

import (
	"bytes"
	"cmp"
	"context"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/cluster/policy"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// Charter returns what the cluster has agreed on. The caller must not change it.
func (m *Membership) Charter() *clusterpb.Charter { return m.charter.Load() }

// Amend merges a change into the charter, stores it, and has it spread soon.
func (m *Membership) Amend(change *clusterpb.Charter) {
	m.merge(change)
	m.save()
	m.nudge()
}

// AmendFrom merges and stores a change only if the charter is still the one that was seen.
func (m *Membership) AmendFrom(seen, change *clusterpb.Charter) (amended bool) {
	m.amending.Lock()
	amended = m.Charter() == seen
	if amended {
		m.mergeLocked(change)
	}
	m.amending.Unlock()
	m.save()
	return amended
}

// Spread returns when every member that answers has this node's charter.
func (m *Membership) Spread(ctx context.Context) { m.ring.Stabilize(ctx) }

// IsRemoved reports whether a charter says that a node has been removed.
func IsRemoved(charter *clusterpb.Charter, id chord.NodeID) bool {
	return slices.ContainsFunc(charter.GetRemoved(), func(removed []byte) bool { return bytes.Equal(removed, id[:]) })
}

func (m *Membership) merge(other *clusterpb.Charter) {
	m.amending.Lock()
	defer m.amending.Unlock()
	m.mergeLocked(other)
}

func (m *Membership) mergeLocked(other *clusterpb.Charter) {
	merged := mergeCharters(m.Charter(), other)
	if proto.Equal(merged, m.Charter()) {
		return
	}
	m.logConflicts(m.Charter(), merged)
	m.charter.Store(merged)
	for _, id := range merged.GetRemoved() {
		if len(id) == len(chord.NodeID{}) {
			m.ring.Remove(chord.NodeID(id))
		}
	}
	m.config.Adopt(merged)
}

// logConflicts logs, in full, each cluster policy that has just been overridden.
func (m *Membership) logConflicts(before, after *clusterpb.Charter) {
	for _, conflict := range policy.Conflicts(after) {
		logged := slices.ContainsFunc(before.GetOverridden(), func(p *clusterpb.Policy) bool { return proto.Equal(p, conflict.Loser) })
		if !logged {
			m.config.Log.Warn(conflict.String(), "overridden", policy.Decode(conflict.Loser).String())
		}
	}
}

// mergeCharters gives the same result in whatever order charters meet.
func mergeCharters(a, b *clusterpb.Charter) *clusterpb.Charter {
	removed := slices.Concat(a.GetRemoved(), b.GetRemoved())
	slices.SortFunc(removed, bytes.Compare)
	merged := &clusterpb.Charter{
		ClusterId:         cmp.Or(a.GetClusterId(), b.GetClusterId()),
		ReferenceCapacity: cmp.Or(a.GetReferenceCapacity(), b.GetReferenceCapacity()),
		Removed:           slices.CompactFunc(removed, bytes.Equal),
		Successions:       latestSuccessions(slices.Concat(a.GetSuccessions(), b.GetSuccessions())),
	}
	merged.Policy, merged.Overridden = policy.Merge(a, b)
	merged.Restampings = policy.MergeRestampings(a, b)
	merged.PastHorizons = pastHorizons(a, b, merged.GetPolicy())
	for _, c := range []*clusterpb.Charter{a, b} { // a new version of the cluster policy begins without a horizon
		if c.GetPolicy().GetVersion() == merged.GetPolicy().GetVersion() {
			merged.Horizon = max(merged.GetHorizon(), c.GetHorizon())
			merged.HorizonLead = max(merged.GetHorizonLead(), c.GetHorizonLead())
		}
	}
	return merged
}

// latestSuccessions keeps one for each lineage: that of the latest term and, of two in one term, the lower leader.
func latestSuccessions(all []*clusterpb.Succession) []*clusterpb.Succession {
	slices.SortFunc(all, func(a, b *clusterpb.Succession) int {
		return cmp.Or(bytes.Compare(a.GetLine(), b.GetLine()), cmp.Compare(b.GetTerm(), a.GetTerm()), bytes.Compare(a.GetLeader(), b.GetLeader()))
	})
	return slices.CompactFunc(all, func(a, b *clusterpb.Succession) bool { return bytes.Equal(a.GetLine(), b.GetLine()) })
}
