package policy

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// maxRestampings bounds the charter. A node that misses more applies only the last.
const maxRestampings = 16

// restampingBy returns the order to apply a new policy to the articles that are there under a charter.
func restampingBy(p *clusterpb.Policy, charter *clusterpb.Charter) *clusterpb.Restamping {
	last := &clusterpb.PastHorizon{Horizon: charter.GetHorizon(), EnteredBefore: SetAt(p.GetVersion()).UnixMilli()}
	return &clusterpb.Restamping{
		Version:  p.GetVersion(),
		Rules:    p.GetRules(),
		Recycled: append(slices.Clone(charter.GetPastHorizons()), last),
	}
}

// MergeRestampings returns the restampings of two charters that meet, the earliest first.
//
// One whose policy has lost to another stays. The nodes that knew of it have destroyed articles
// by it, and the others must not go on listing those.
func MergeRestampings(a, b *clusterpb.Charter) []*clusterpb.Restamping {
	all := slices.Concat(a.GetRestampings(), b.GetRestampings())
	slices.SortFunc(all, func(x, y *clusterpb.Restamping) int {
		return cmp.Or(cmp.Compare(x.GetVersion(), y.GetVersion()), bytes.Compare(encoding(x), encoding(y)))
	})
	all = slices.CompactFunc(all, func(x, y *clusterpb.Restamping) bool { return x.GetVersion() == y.GetVersion() })
	return all[max(len(all)-maxRestampings, 0):]
}
