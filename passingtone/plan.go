package passingtone

import (
	"iter"
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/merkle"
)

// A Task is all the arcs that a node has to settle with one other, in order.
type Task struct {
	Partner chord.Node
	Ranges  []merkle.Range
}

// A Plan is one node's maintenance for one view of the ring.
type Plan struct {
	// Held is the arcs that the node should hold.
	Held []merkle.Range
	// Replicas are its neighbours within those arcs' replica sets. They should hold
	// the same keys, so comparing with them is cheap, and is done in every round.
	Replicas []Task
	// Spares are its neighbours just past the sets, and Owners are the first
	// replicas of all other arcs. These pairs always differ, so they compare only in
	// a thorough round: after a change to the ring, and now and then.
	Spares, Owners []Task
}

// NewPlan returns a node's plan, for k copies.
func NewPlan(view *chord.View, self chord.NodeID, k int) Plan {
	var plan Plan
	tasks := [...]taskSet{Replica: {}, Spare: {}, Owner: {}}
	for first, last := range view.Arcs() {
		arc := merkle.Range{First: first, Last: last}
		order := view.Replicas(last, k+1)
		at := slices.IndexFunc(order, func(n chord.Node) bool { return n.ID == self })
		for place, role := range Partners(at, len(order), k) {
			tasks[role].add(order[place], arc)
		}
		if 0 <= at && at < k {
			plan.Held = extend(plan.Held, arc)
		}
	}
	plan.Replicas = tasks[Replica].sorted()
	plan.Spares = tasks[Spare].sorted()
	plan.Owners = tasks[Owner].sorted()
	return plan
}

// A Role is what a partner is to a node, for one arc. See [Plan].
type Role int

// A node pulls from a Replica or a Spare, and makes offers to an Owner.
const (
	Replica Role = iota
	Spare
	Owner
)

// Partners is the plan for one arc. The arc's order is its replica set for k+1
// copies, and has n nodes. For the node at one place in it, or at -1 outside it,
// Partners yields the place and role of each node to deal with.
//
// One copy, wherever it is, reaches the whole replica set. The replicas form a chain in which
// each pulls from both its neighbours, so what one has spreads to all. The last also pulls from
// the spare, and every node outside the set offers what it has to the first. Nobody pulls
// an arc that it should not hold, so repair makes no copy outside the set.
func Partners(at, n, k int) iter.Seq2[int, Role] {
	return func(yield func(int, Role) bool) {
		if at < 0 || at >= k {
			yield(0, Owner)
			return
		}
		if at > 0 && !yield(at-1, Replica) {
			return
		}
		switch next := at + 1; {
		case next < min(k, n):
			yield(next, Replica)
		case next < n:
			yield(next, Spare)
		}
	}
}

// handover returns, for each other node, the arcs that it should hold.
func handover(view *chord.View, self chord.NodeID, k int) []Task {
	tasks := make(taskSet)
	for first, last := range view.Arcs() {
		for _, n := range view.Replicas(last, k, self) {
			tasks.add(n, merkle.Range{First: first, Last: last})
		}
	}
	return tasks.sorted()
}

type taskSet map[chord.NodeID]*Task

func (s taskSet) add(partner chord.Node, arc merkle.Range) {
	if s[partner.ID] == nil {
		s[partner.ID] = &Task{Partner: partner}
	}
	s[partner.ID].Ranges = extend(s[partner.ID].Ranges, arc)
}

func (s taskSet) sorted() []Task {
	var tasks []Task
	for _, t := range s {
		tasks = append(tasks, *t)
	}
	slices.SortFunc(tasks, func(a, b Task) int { return a.Partner.ID.Compare(b.Partner.ID) })
	return tasks
}

// extend appends an arc, as part of the last range if the two touch.
func extend(ranges []merkle.Range, arc merkle.Range) []merkle.Range {
	if len(ranges) > 0 && ranges[len(ranges)-1].Last.Next() == arc.First {
		ranges[len(ranges)-1].Last = arc.Last
		return ranges
	}
	return append(ranges, arc)
}

// expiryMargin is more than the clocks of two nodes are expected to differ by.
const expiryMargin = 2 * time.Minute

// WorthRepairing reports whether an object has long enough to live. Near its expiry
// a node may lack it only because that node's clock is ahead.
func WorthRepairing(expiry merkle.Expiry, now time.Time) bool {
	return !expiry.Passed(now.Add(expiryMargin))
}
