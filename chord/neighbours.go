package chord

import (
	"iter"
	"slices"
)

// listLength is the length of a successor or predecessor list.
const listLength = 8

// neighbours returns the successor and predecessor lists of all of n's points,
// each node once. The view need not hold n.
func (v *View) neighbours(n Node) []Node {
	var found []Node
	for i := 0; i < n.Points && len(found) < v.owners; i++ {
		at := n.point(i)
		for _, list := range []iter.Seq[Node]{v.Successors(at), v.predecessors(at)} {
			for _, m := range first(list, listLength, n.ID) {
				if !holds(found, m.ID) {
					found = append(found, m)
				}
			}
		}
	}
	return found
}

// fingerKeys returns the keys whose successors are n's fingers: those a power
// of two past its first point, down to the next point on the ring. A node has one
// set of fingers, however many points it has.
func (v *View) fingerKeys(n Node) []ID {
	if len(v.points) == 0 {
		return nil
	}
	anchor := n.point(0)
	next := v.points[v.search(anchor.Next())%len(v.points)].id
	var keys []ID
	for bit := idBits - 1; bit >= 0; bit-- {
		key := anchor.plusPowerOfTwo(bit)
		if key.within(anchor, next) {
			break
		}
		keys = append(keys, key)
	}
	return keys
}

// first returns the first count nodes of a walk, leaving out those to avoid.
func first(walk iter.Seq[Node], count int, avoid ...NodeID) []Node {
	nodes := make([]Node, 0, count)
	for n := range walk {
		if slices.Contains(avoid, n.ID) {
			continue
		}
		nodes = append(nodes, n)
		if len(nodes) == count {
			break
		}
	}
	return nodes
}

func holds(nodes []Node, id NodeID) bool {
	return slices.ContainsFunc(nodes, func(n Node) bool { return n.ID == id })
}
