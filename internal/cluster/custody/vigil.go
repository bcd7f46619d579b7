package custody

import (
	"slices"

	"github.com/usenetdht/usenetdht/chord"
)

// A Vigil decides whether repair waits for the nodes that are resting.
//
// A resting node keeps its place in the plan, so nobody copies its objects. That is right only
// while nothing else is missing: an object that has lost one copy would otherwise count on
// a second that cannot be read. So once a node has crashed, drained or overstayed, or k has
// risen, nobody is waited for until a thorough round has ended with no node resting.
type Vigil struct {
	points    map[chord.NodeID]int // of the nodes that were up or resting
	k         int
	disturbed bool
}

// Observe returns the resting nodes to wait for.
func (v *Vigil) Observe(members []chord.Member, resting []chord.Node, k int) (awaited []chord.Node) {
	points := make(map[chord.NodeID]int)
	for _, m := range members {
		rests := !m.Up && slices.ContainsFunc(resting, func(n chord.Node) bool { return n.ID == m.ID })
		if rests {
			awaited = append(awaited, m.Node)
		}
		if rests || m.Up {
			points[m.ID] = m.Points
		} else if v.points == nil && m.Points > 0 { // it may have crashed a moment ago
			v.disturbed = true
		}
	}
	for id, had := range v.points {
		if points[id] < had || k > v.k {
			v.disturbed = true
		}
	}
	v.points, v.k = points, k
	if v.disturbed {
		return nil
	}
	return awaited
}

// Repaired notes that a thorough round has run to its end, while so many nodes were resting.
func (v *Vigil) Repaired(resting int) { v.disturbed = v.disturbed && resting > 0 }
