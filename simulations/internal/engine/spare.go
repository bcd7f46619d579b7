package engine

import (
	"slices"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/cluster/custody"
)

// Compaction takes no time, so a running node that is crowded has no spare copy. A node
// therefore goes through all that it holds only when it starts or becomes crowded. While it
// stays crowded, each copy goes at the review that finds it spare. (Where nodes share sites, one that
// comes or goes far down an order can make a copy spare unseen, until the object's next review.)

func (s *simulation) dropsSpares() bool { return s.Capacity > 0 && !s.KeepSpares }

func (s *simulation) crowded(n *node) bool {
	return s.dropsSpares() && s.running.has(n) && s.room(n).Under(custody.Crowded)
}

// compact drops a node's spare copies until it is roomy.
func (s *simulation) compact(n *node) {
	for _, o := range slices.Backward(n.held) {
		if !s.room(n).Under(custody.Roomy) {
			return
		}
		if s.spare(o, n) {
			s.drop(o, n)
		}
	}
}

// shed drops the copies of an object that are spare at crowded nodes.
func (s *simulation) shed(o *object) {
	for _, c := range slices.Backward(o.copies) {
		if !s.crowded(c.node) || !s.spare(o, c.node) {
			continue
		}
		s.drop(o, c.node)
		if !s.crowded(c.node) { // a real pass would not stop here
			s.compact(c.node)
		}
	}
}

func (s *simulation) drop(o *object, n *node) {
	s.discard(o, n)
	s.dropped++
}

// spare reports whether a quorum of the nodes before a running one hold an object.
// A whole order is slow to make, so it goes down that only as far as it must.
func (s *simulation) spare(o *object, n *node) bool {
	if o.reachable <= s.Replicas {
		return false
	}
	holders := s.holders(o)
	lacks := func(m chord.Node) bool { return !slices.Contains(holders, m) }
	first, _ := s.ring.order(o, &s.known)
	for order := selves(first); ; order = s.ring.view.Replicas(o.key, 2*len(order), s.ring.absent(&s.known)...) {
		before := custody.Before(order, n.self.ID)
		met := s.quorum.MetBy(slices.DeleteFunc(before, lacks))
		if met || len(before) < len(order) {
			return met
		}
	}
}
