package passingtone

import (
	"slices"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/merkle"
)

// A quorum is the copies that an object needs: k of them, at as many sites as there can be.
type quorum struct{ k, sites int }

// quorumAmong returns the quorum for k copies on some nodes.
func quorumAmong(nodes []chord.Node, k int) quorum {
	nodes = slices.DeleteFunc(slices.Clone(nodes), func(n chord.Node) bool { return n.Points == 0 })
	return quorum{k: k, sites: min(k, countSites(nodes))}
}

func (q quorum) metBy(holders []chord.Node) bool {
	return len(holders) >= q.k && countSites(holders) >= q.sites
}

func countSites(nodes []chord.Node) (sites int) {
	for i, n := range nodes {
		if !slices.ContainsFunc(nodes[:i], func(other chord.Node) bool { return other.Site == n.Site }) {
			sites++
		}
	}
	return sites
}

// order returns all nodes in a key's order: its replica set, and then those that would stand in.
func order(view *chord.View, key chord.ID, nodes int) []chord.Node { return view.Replicas(key, nodes) }

// before returns the nodes that come before one in an order. All do, if it is not in the order.
//
// A copy is spare when a quorum of those nodes hold the object. Safety does not need them to
// come before: that only keeps all holders from stepping back at once, and each refusing the others.
func before(order []chord.Node, self chord.NodeID) []chord.Node {
	if at := slices.IndexFunc(order, func(n chord.Node) bool { return n.ID == self }); at >= 0 {
		return order[:at]
	}
	return order
}

// outside returns the keys that are in none of some ascending ranges.
func outside(ranges []merkle.Range) (rest []merkle.Range) {
	all := merkle.Everything()
	first := all.First
	for _, r := range ranges {
		if r.First != first {
			rest = append(rest, merkle.Range{First: first, Last: previous(r.First)})
		}
		if r.Last == all.Last {
			return rest
		}
		first = r.Last.Next()
	}
	return append(rest, merkle.Range{First: first, Last: all.Last})
}

func previous(id chord.ID) chord.ID {
	for i := len(id) - 1; i >= 0; i-- {
		id[i]--
		if id[i] != 0xff {
			break
		}
	}
	return id
}

// after returns what is left of some ascending ranges past a key.
func after(ranges []merkle.Range, key chord.ID) []merkle.Range {
	rest := slices.DeleteFunc(slices.Clone(ranges), func(r merkle.Range) bool { return r.Last.Compare(key) <= 0 })
	if len(rest) > 0 && rest[0].Holds(key) {
		rest[0].First = key.Next()
	}
	return rest
}

// within reports whether a key is in one of some ascending ranges.
func within(ranges []merkle.Range, key chord.ID) bool {
	at, _ := slices.BinarySearchFunc(ranges, key, func(r merkle.Range, key chord.ID) int { return r.Last.Compare(key) })
	return at < len(ranges) && ranges[at].Holds(key)
}
