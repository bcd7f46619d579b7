package engine

import "slices"

// A change is all that happens to the ring in one instant. Were a site's nodes taken
// one by one, each object would be placed again for each of them.
type change struct {
	number   int
	nodes    []*node // that came or went
	sweeping bool    // so few were left that every order grew or shrank
}

// changeRing adds or drops a member.
func (s *simulation) changeRing(n *node, member bool) {
	if len(s.change.nodes) == 0 {
		s.at(s.now, s.finishChange)
	}
	before := s.known.variety(s.ring.width)
	s.known.set(n, member)
	s.change.nodes = append(s.change.nodes, n)
	s.change.sweeping = s.change.sweeping || s.known.variety(s.ring.width) != before
}

// finishChange starts a round at every node, and reviews the objects that the change can touch.
func (s *simulation) finishChange() {
	c := s.change
	s.change = change{number: c.number + 1}
	review := func(o *object) {
		if o.change != s.change.number {
			o.change = s.change.number
			s.review(o)
		}
	}
	s.hastenRounds()
	if c.sweeping {
		for _, o := range s.objects {
			review(o)
		}
		return
	}
	for _, n := range c.nodes {
		if s.Retention > 0 {
			n.watchers = slices.DeleteFunc(n.watchers, func(w watcher) bool { return len(w.object.copies) == 0 })
		}
		for _, w := range n.watchers {
			if w.depth < w.object.reach {
				review(w.object)
			}
		}
		if !s.running.has(n) {
			continue
		}
		// It may have brought back what the others lack, in arcs that are no longer its own.
		for _, o := range slices.Backward(n.held) { // a review may take the object off the list
			if !o.settled {
				review(o)
			}
		}
	}
}
