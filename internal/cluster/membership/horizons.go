package membership

import (
	"cmp"
	"maps"
	"slices"

	"github.com/usenetdht/usenetdht/internal/cluster/policy"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// pastHorizons returns the horizons of the policies that a winner has replaced, when two charters meet.
//
// A past horizon must never cover an article that a later policy stamped. So it ends when the
// earliest later policy that either charter knows of was set, and there is none unless the
// winner lists all the policies since. A policy that the first release has set lists none.
func pastHorizons(a, b *clusterpb.Charter, winner *clusterpb.Policy) []*clusterpb.PastHorizon {
	setAt := policy.SetAt(winner.GetVersion())
	all := slices.Concat(a.GetPastHorizons(), b.GetPastHorizons())
	var versions []uint64
	for _, c := range []*clusterpb.Charter{a, b} {
		version := c.GetPolicy().GetVersion()
		versions = append(versions, version)
		versions = append(versions, c.GetPolicy().GetSeen()...)
		if seen := winner.GetSeen(); len(seen) > 0 && seen[0] <= version && version < winner.GetVersion() {
			all = append(all, &clusterpb.PastHorizon{Version: version, Horizon: c.GetHorizon(), EnteredBefore: setAt.UnixMilli()})
		}
	}

	byVersion := make(map[uint64]*clusterpb.PastHorizon)
	for _, past := range all {
		merged := byVersion[past.GetVersion()]
		if merged == nil {
			merged = &clusterpb.PastHorizon{Version: past.GetVersion(), EnteredBefore: past.GetEnteredBefore()}
			byVersion[past.GetVersion()] = merged
		}
		merged.Horizon = max(merged.GetHorizon(), past.GetHorizon())
		merged.EnteredBefore = min(merged.GetEnteredBefore(), past.GetEnteredBefore())
		for _, version := range versions {
			if version > past.GetVersion() {
				merged.EnteredBefore = min(merged.GetEnteredBefore(), policy.SetAt(version).UnixMilli())
			}
		}
	}

	// Once the clock has passed a horizon, ordinary expiry does its work.
	maps.DeleteFunc(byVersion, func(_ uint64, past *clusterpb.PastHorizon) bool { return past.GetHorizon() <= setAt.Unix() })
	return slices.SortedFunc(maps.Values(byVersion), func(a, b *clusterpb.PastHorizon) int {
		return cmp.Compare(a.GetVersion(), b.GetVersion())
	})
}
