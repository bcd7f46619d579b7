package engine

import (
	"slices"

	"github.com/usenetdht/usenetdht/chord"
)

// A ring places objects as [chord.View.Replicas] does, without a new view for each
// change of members. One view has every node that will ever exist, and each object
// remembers its successors in that. Which of them make the replica set depends only on
// which share a site, so chord is asked once for each such pattern.
type ring struct {
	view     *chord.View
	nodes    []*node
	byID     map[chord.NodeID]*node
	width    int // of an order
	patterns pattern

	candidates, chosen []*node // reused
	sites              []int
}

// A pattern is a sequence of sites, each numbered by its first appearance.
type pattern struct {
	longer []*pattern // by the number of the next site
	picks  []int      // chord's answer, as places in the sequence
}

// A watcher is an object that has some node among its successors.
type watcher struct {
	object *object
	depth  int
}

func newRing(nodes []*node, width int) *ring {
	r := &ring{nodes: nodes, byID: make(map[chord.NodeID]*node), width: width}
	for _, n := range nodes {
		r.byID[n.self.ID] = n
	}
	r.view = chord.NewView(selves(nodes))
	return r
}

// order returns an object's replica set among the members, and how many of its
// successors had a bearing on that. The slice is good until the next call.
func (r *ring) order(o *object, members *roster) (order []*node, reach int) {
	need, p := members.variety(r.width), &r.patterns
	candidates, sites := r.candidates[:0], r.sites[:0]
	for ; len(candidates) < need.nodes || len(sites) < need.sites; reach++ {
		if reach == len(o.successors) {
			r.lookFurther(o)
		}
		n := o.successors[reach]
		if !members.has(n) {
			continue
		}
		site := slices.Index(sites, n.site)
		if site < 0 {
			site = len(sites)
			sites = append(sites, n.site)
		} else if len(candidates) >= r.width {
			continue // enough nodes come before it, and its site is not new
		}
		candidates = append(candidates, n)
		p = p.then(site)
	}
	if len(p.picks) < need.nodes { // a new pattern
		p.picks = r.ask(o.key, members, candidates)
	}
	order = r.chosen[:0]
	for _, place := range p.picks {
		order = append(order, candidates[place])
	}
	r.candidates = candidates
	r.sites = sites
	r.chosen = order
	return order, reach
}

func (p *pattern) then(site int) *pattern {
	for len(p.longer) <= site {
		p.longer = append(p.longer, new(pattern))
	}
	return p.longer[site]
}

// absent returns the nodes that are not members.
func (r *ring) absent(members *roster) []chord.NodeID {
	absent := make([]chord.NodeID, 0, len(r.nodes)-members.size.nodes)
	for _, n := range r.nodes {
		if !members.has(n) {
			absent = append(absent, n.self.ID)
		}
	}
	return absent
}

func (r *ring) ask(key chord.ID, members *roster, candidates []*node) (picks []int) {
	for _, n := range r.view.Replicas(key, r.width, r.absent(members)...) {
		picks = append(picks, slices.Index(candidates, r.byID[n.ID]))
	}
	return picks
}

// lookFurther lengthens the list of an object's successors.
func (r *ring) lookFurther(o *object) {
	had := len(o.successors)
	want := max(2*r.width, had+had/2)
	o.successors = append(make([]*node, 0, want), o.successors...)
	depth := 0
	for successor := range r.view.Successors(o.key) {
		if depth >= had {
			n := r.byID[successor.ID]
			o.successors = append(o.successors, n)
			n.watchers = append(n.watchers, watcher{o, depth})
		}
		depth++
		if depth == want {
			return
		}
	}
}

// A roster is a set of nodes.
type roster struct {
	members []bool // by node
	atSite  []int
	size    variety
}

// A variety is a number of nodes, and the number of sites that they are at.
type variety struct{ nodes, sites int }

func newRoster(nodes []*node) roster {
	return roster{members: make([]bool, len(nodes)), atSite: make([]int, len(nodes))}
}

func (r *roster) has(n *node) bool { return r.members[n.index] }

// variety returns the most that an order of some width can have.
func (r *roster) variety(width int) variety {
	return variety{min(r.size.nodes, width), min(r.size.sites, width)}
}

func (r *roster) set(n *node, member bool) {
	if r.has(n) == member {
		return
	}
	change := -1
	if member {
		change = +1
	}
	r.members[n.index] = member
	r.size.nodes += change
	r.size.sites += min(r.atSite[n.site]+change, 1) - min(r.atSite[n.site], 1)
	r.atSite[n.site] += change
}
