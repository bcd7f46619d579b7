package policy

import (
	"bytes"
	"cmp"
	"slices"

	"google.golang.org/protobuf/proto"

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
		return cmp.Or(cmp.Compare(x.GetVersion(), y.GetVersion()), bytes.Compare(encoding(y), encoding(x))) // a finished one is longer
	})
	all = slices.CompactFunc(all, func(x, y *clusterpb.Restamping) bool { return x.GetVersion() == y.GetVersion() })
	return all[max(len(all)-maxRestampings, 0):]
}

// Restamping reports whether some store may have yet to carry out one of a charter's restampings.
func Restamping(charter *clusterpb.Charter) bool {
	return slices.ContainsFunc(charter.GetRestampings(), func(r *clusterpb.Restamping) bool { return !r.GetFinished() })
}

// FinishRestampings returns the change that says that every store has carried out a charter's restampings.
func FinishRestampings(charter *clusterpb.Charter) *clusterpb.Charter {
	change := new(clusterpb.Charter)
	for _, r := range charter.GetRestampings() {
		finished := proto.CloneOf(r)
		finished.Finished = true
		change.Restampings = append(change.Restampings, finished)
	}
	return change
}
