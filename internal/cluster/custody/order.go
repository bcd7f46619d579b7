package custody

import (
	"slices"

	"github.com/usenetdht/usenetdht/chord"
)

// Order returns the first nodes in a key's order: its replica set, and then those that would stand in.
func Order(view *chord.View, key chord.ID, nodes int) []chord.Node { return view.Replicas(key, nodes) }

// Before returns the nodes that come before one in an order. All do, if it is not in the order.
//
// A copy is spare when a quorum of those nodes hold the object. Safety does not need them to
// come before: that only keeps all holders from stepping back at once, and each refusing the others.
func Before(order []chord.Node, self chord.NodeID) []chord.Node {
	if at := slices.IndexFunc(order, func(n chord.Node) bool { return n.ID == self }); at >= 0 {
		return order[:at]
	}
	return order
}

// Place returns where an object belongs: at the first k nodes in its key's order that hold it
// or have not refused it.
func Place(view *chord.View, key chord.ID, k int, holders, refusers []chord.NodeID) []chord.Node {
	holds := func(id chord.NodeID) bool { return slices.Contains(holders, id) }
	return view.Replicas(key, k, slices.DeleteFunc(slices.Clone(refusers), holds)...)
}
