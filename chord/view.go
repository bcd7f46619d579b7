package chord

import (
	"bytes"
	"iter"
	"slices"
)

// A View is the ring that a set of nodes make. It never changes.
type View struct {
	nodes  []Node  // by identity
	points []point // clockwise
	owners int     // nodes that have points
	sites  int     // sites that have points
}

type point struct {
	id   ID
	node int // index into View.nodes
}

// NewView returns the ring of the given nodes, whose identities must differ.
func NewView(nodes []Node) *View {
	v := &View{nodes: slices.Clone(nodes)}
	slices.SortFunc(v.nodes, func(a, b Node) int { return a.ID.Compare(b.ID) })
	sites := make(map[string]bool)
	for index, n := range v.nodes {
		for i := range n.Points {
			v.points = append(v.points, point{n.point(i), index})
		}
		if n.Points > 0 {
			v.owners++
			sites[n.Site] = true
		}
	}
	v.sites = len(sites)
	slices.SortFunc(v.points, func(a, b point) int { return a.id.Compare(b.id) })
	return v
}

// Nodes returns every node, in order of identity.
func (v *View) Nodes() []Node { return slices.Clone(v.nodes) }

// Arcs yields the ring as runs of keys that have the same successors, in order
// from zero. Both ends are included, and no run wraps around.
func (v *View) Arcs() iter.Seq2[ID, ID] {
	return func(yield func(first, last ID) bool) {
		var first ID
		for _, p := range v.points {
			if !yield(first, p.id) {
				return
			}
			first = p.id.Next()
		}
		if first != (ID{}) {
			yield(first, ID(bytes.Repeat([]byte{0xff}, len(first))))
		}
	}
}

// Replicas returns a key's replica set: its first k successors at distinct
// sites, and then the first other successors if there are too few sites.
// Nodes named in avoid count as absent.
//
// The set for k is always the start of the set for k+1. Maintenance relies on that: it takes
// the last node of the larger set for the one that stands in when a replica is down.
func (v *View) Replicas(key ID, k int, avoid ...NodeID) []Node {
	set := make([]Node, 0, k)
	var spares []Node
	for n := range v.Successors(key) {
		switch {
		case slices.Contains(avoid, n.ID):
		case slices.ContainsFunc(set, func(m Node) bool { return m.Site == n.Site }):
			spares = append(spares, n)
		default:
			set = append(set, n)
		}
		noSiteLeft := len(set) == v.sites
		if len(set) >= k || noSiteLeft && len(set)+len(spares) >= k {
			break
		}
	}
	set = append(set, spares...)
	return set[:min(k, len(set))]
}

// Successors yields each node that has points once, clockwise from key. A node
// at the key itself comes first.
func (v *View) Successors(key ID) iter.Seq[Node] {
	return func(yield func(Node) bool) { v.walk(v.search(key), +1, yield) }
}

// predecessors yields each node that has points once, anticlockwise from just before key.
func (v *View) predecessors(key ID) iter.Seq[Node] {
	return func(yield func(Node) bool) { v.walk(v.search(key)-1, -1, yield) }
}

func (v *View) search(key ID) int {
	i, _ := slices.BinarySearchFunc(v.points, key, func(p point, key ID) int { return p.id.Compare(key) })
	return i
}

func (v *View) walk(from, step int, yield func(Node) bool) {
	seen := make([]bool, len(v.nodes))
	for i, left := from, v.owners; left > 0; i += step {
		i = (i + len(v.points)) % len(v.points)
		node := v.points[i].node
		if seen[node] {
			continue
		}
		seen[node] = true
		left--
		if !yield(v.nodes[node]) {
			return
		}
	}
}
