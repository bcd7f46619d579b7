package status

import (
	"context"
	"slices"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/cluster/membership"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	"github.com/usenetdht/usenetdht/passingtone"
)

// confirm notes which of the storage nodes that have answered have yet to prove a situation,
// and reports whether none has. As [passingtone.Proof] explains, that takes asking twice.
func (r *Reporter) confirm(ctx context.Context, members []chord.Member, answers []answer, situation uint64) (whole bool) {
	var stores []chord.Member
	var first []*answer
	silent := false
	for i := range answers {
		a := &answers[i]
		silent = silent || members[i].Up && members[i].Storage && a.progress == nil
		if a.progress != nil {
			a.Unconfirmed = a.Unconfirmed || !proves(*a.progress, situation)
			stores = append(stores, members[i])
			first = append(first, a)
		}
	}
	unconfirmed := func(a *answer) bool { return a.Unconfirmed }
	if silent || slices.ContainsFunc(first, unconfirmed) {
		return false
	}
	second := membership.AskEach(ctx, stores, func(ctx context.Context, m chord.Member) passingtone.Progress {
		progress, _ := r.Repairs.Progress(ctx, m.Node) // one that fails proves nothing
		return progress
	})
	for i, a := range first {
		a.Unconfirmed = !proves(second[i], situation) || second[i].Proof != a.progress.Proof
	}
	return !slices.ContainsFunc(first, unconfirmed)
}

// proves takes the word of a node of the first release, which can say only that it has ended a round, and knows of no lack.
func proves(p passingtone.Progress, situation uint64) bool {
	if !p.Proves {
		return p.Rounds > 0 && p.Backlog == 0 && p.Trouble == ""
	}
	return p.Proof.Situation == situation
}

// enoughStores reports whether the nodes that are up can hold so many copies.
func enoughStores(answers []answer, copies int) bool {
	stores := 0
	for _, a := range answers {
		if a.State == admin.Up && a.VirtualNodes > 0 {
			stores++
		}
	}
	return stores >= copies
}

// noneUnreachable reports whether the front ends have found a copy of each article at the nodes that are up.
// The stores cannot tell: they compare only what they have.
func noneUnreachable(answers []answer) bool {
	asked := false
	for _, a := range answers {
		if a.State != admin.Up || !slices.Contains(a.Roles, config.Frontend) {
			continue
		}
		if a.Unconfirmed || a.Unreachable {
			return false
		}
		asked = true
	}
	return asked
}
