package passingtone

import (
	"slices"

	"github.com/usenetdht/usenetdht/chord"
)

// A situation is what a node plans its rounds for.
type situation struct {
	up      *chord.View
	k       int
	awaited []chord.Node // resting nodes, which keep their places
}

func (s situation) equal(other situation) bool {
	return s.up == other.up && s.k == other.k && slices.Equal(s.awaited, other.awaited)
}

// plan returns the node's plan, less the tasks with partners that are away.
func (s situation) plan(self chord.NodeID) Plan {
	if len(s.awaited) == 0 {
		return NewPlan(s.up, self, s.k)
	}
	plan := NewPlan(chord.NewView(slices.Concat(s.up.Nodes(), s.awaited)), self, s.k)
	away := func(t Task) bool { return slices.Contains(s.awaited, t.Partner) }
	plan.Replicas = slices.DeleteFunc(plan.Replicas, away)
	plan.Spares = slices.DeleteFunc(plan.Spares, away)
	plan.Owners = slices.DeleteFunc(plan.Owners, away)
	return plan
}

// A vigil decides whether repair waits for the nodes that are resting.
//
// A resting node keeps its place in the plan, so nobody copies its objects. That is right only
// while nothing else is missing: an object that has lost one copy would otherwise count on
// a second that cannot be read. So once a node has crashed, drained or overstayed, or k has
// risen, nobody is waited for until a thorough round has ended with no node resting.
type vigil struct {
	points    map[chord.NodeID]int // of the nodes that were up or resting
	k         int
	disturbed bool
}

// observe returns the resting nodes to wait for.
func (v *vigil) observe(members []chord.Member, resting []chord.Node, k int) (awaited []chord.Node) {
	points := make(map[chord.NodeID]int)
	for _, m := range members {
		rests := !m.Up && sameNodeIn(resting, m.Node)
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
