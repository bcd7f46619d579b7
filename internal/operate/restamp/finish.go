package restamp

import (
	"context"
	"errors"
	"time"

	"github.com/usenetdht/usenetdht/internal/cluster/policy"
)

// An order is left open for this long, for the articles that were on their way when it was given.
const leastOpen = time.Minute

// A finisher notes in the charter that every store has carried the orders out.
//
// The stores must say so in two rounds running. In one, a store may answer just before
// repair brings it an object from another, which answers just after it is restamped.
type finisher struct {
	config  Config
	ask     caller
	settled uint64 // the edition by which all stores had settled in the last round, or 0
}

func (f *finisher) round(ctx context.Context, edition uint64) {
	members := f.config.Members
	charter := members.Charter()
	before := f.settled
	f.settled = 0
	all := f.config.Orders.All()
	if all.Edition() != edition || members.Now().Sub(all[len(all)-1].At) < leastOpen {
		return
	}
	for _, member := range members.Ring().Members() {
		if !member.Up {
			return
		}
		if !member.Storage {
			continue
		}
		s, err := f.ask.standing(ctx, member.Node, edition)
		if !s.settled && !errors.Is(err, errFirstRelease) {
			return
		}
	}
	f.settled = edition
	if before == edition {
		members.Amend(policy.FinishRestampings(charter))
	}
}
