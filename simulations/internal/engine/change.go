package engine

import "slices"

// A change is all that happens to the ring in one instant. Were a site's nodes taken
// one by one, each object would be placed again for each of them.
type change struct {
	number   int
	nodes    []*node // that came or went
	sweeping bool    // so few were left that every order grew or shrank
}

// changeRing adds or drops a member. Either ends its rest.
func (s *simulation) changeRing(n *node, member bool) {
	s.resting = without(s.resting, n)
	s.setStanding(n, member, member)
}

// setStanding says whether a node is known to be up, and whether it has its place in the plan.
func (s *simulation) setStanding(n *node, known, planned bool) {
	if len(s.change.nodes) == 0 {
		s.at(s.now, s.finishChange)
	}
	before := s.planned.variety(s.ring.width)
	s.known.set(n, known)
	s.planned.set(n, planned)
	s.change.nodes = append(s.change.nodes, n)
	s.change.sweeping = s.change.sweeping || s.planned.variety(s.ring.width) != before
}

// finishChange starts a round at every node, and reviews the objects that the change can touch.
func (s *simulation) finishChange() {
	if s.waits() {
		s.keepVigil()
	}
	c := s.change
	s.change = change{number: c.number + 1}
	for _, n := range c.nodes {
		if s.crowded(n) {
			s.compact(n)
		}
	}
	s.hastenRounds()
	s.reviewAfter(c)
	s.noteRoundEnded()
}

func (s *simulation) reviewAfter(c change) {
	review := func(o *object) {
		if o.change != s.change.number {
			o.change = s.change.number
			s.review(o)
		}
	}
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
		finite := s.Capacity > 0
		if !s.running.has(n) && !finite {
			continue
		}
		// It may have brought back what the others lack, in arcs that are no longer its own.
		// With finite disks, a copy anywhere may stand in for a full node's, or make another spare.
		for _, o := range slices.Backward(n.held) { // a review may take the object off the list
			if !o.settled || finite {
				review(o)
			}
		}
	}
}
