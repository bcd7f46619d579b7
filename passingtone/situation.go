package passingtone

import (
	"fmt"
	"hash/fnv"
	"slices"

	"github.com/usenetdht/usenetdht/chord"
)

// A sight is all that a node's situation follows from. Members that store nothing
// are no part of it, so their comings and goings disturb no round.
type sight struct {
	stores  []chord.Member
	resting []chord.Node
	k       int
}

func (m *Maintainer) look() sight {
	storesNothing := func(member chord.Member) bool { return !member.Storage && member.Points == 0 }
	return sight{stores: slices.DeleteFunc(m.config.Ring.Members(), storesNothing), resting: m.config.Resting(), k: m.config.Copies()}
}

// up returns the storage nodes that are up.
func (s sight) up() (up []chord.Node) {
	for _, member := range s.stores {
		if member.Up {
			up = append(up, member.Node)
		}
	}
	return up
}

// anyMissing reports whether a node with a share of the ring is down, and not known to be resting.
func (s sight) anyMissing() bool {
	return slices.ContainsFunc(s.stores, func(member chord.Member) bool {
		return !member.Up && member.Points > 0 && !slices.Contains(s.resting, member.Node)
	})
}

// A situation is what a node plans its rounds for.
type situation struct {
	up      []chord.Node
	k       int
	awaited []chord.Node // resting nodes, which keep their places
}

// digest is the same at all nodes that are in the same situation, and is never 0.
func (s situation) digest() uint64 {
	sum := fnv.New64a()
	_, _ = fmt.Fprintln(sum, s.k) // a hash takes every write
	for _, n := range s.up {
		_, _ = fmt.Fprintf(sum, "up %x %d %d %s\n", n.ID[:], n.Boot, n.Points, n.Addr)
	}
	for _, n := range s.awaited {
		_, _ = fmt.Fprintf(sum, "awaited %x\n", n.ID[:])
	}
	return sum.Sum64() | 1
}

// plan returns the node's plan, less the tasks with partners that are away.
func (s situation) plan(self chord.NodeID) Plan {
	plan := NewPlan(chord.NewView(slices.Concat(s.up, s.awaited)), self, s.k)
	away := func(t Task) bool { return slices.Contains(s.awaited, t.Partner) }
	plan.Replicas = slices.DeleteFunc(plan.Replicas, away)
	plan.Spares = slices.DeleteFunc(plan.Spares, away)
	plan.Owners = slices.DeleteFunc(plan.Owners, away)
	return plan
}
