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
