package engine

import (
	"slices"
	"time"
)

// rounds is the state of one node's maintenance.
type rounds struct {
	unfound []*object     // what its next round will find
	found   []*object     // what the present round has yet to fetch
	next    *event        // the start of the next round, if that will find anything
	rested  time.Duration // when the last round that found anything ended
}

// want notes that a node could fetch an object.
func (s *simulation) want(n *node, o *object) {
	if len(n.unfound) == 0 {
		s.behind = append(s.behind, n)
	}
	o.wanted = append(o.wanted, n)
	n.unfound = append(n.unfound, o)
	switch {
	case !s.strategy.timed || s.changed == s.now:
		s.scheduleRound(n, s.now)
	case len(n.found) == 0 && n.download == nil:
		s.scheduleRound(n, s.nextTick(n))
	}
}

// nextTick returns when an idle node's timer next fires. Rounds that find nothing take no time.
func (s *simulation) nextTick(n *node) time.Duration {
	since := max(s.changed, n.rested)
	ticks := max(1, int64((s.now-since+s.Round-1)/s.Round))
	return since + time.Duration(ticks)*s.Round
}

// hastenRounds starts a round everywhere.
func (s *simulation) hastenRounds() {
	for _, n := range s.behind {
		if len(n.unfound) > 0 {
			s.scheduleRound(n, s.now)
		}
	}
	s.changed, s.behind = s.now, s.behind[:0]
}

func (s *simulation) scheduleRound(n *node, at time.Duration) {
	if n.next != nil {
		if n.next.at <= at {
			return
		}
		s.cancel(*n.next)
	}
	n.next = new(s.at(at, func() {
		n.found = append(n.found, n.unfound...)
		n.unfound = n.unfound[:0]
		n.next = nil
		if n.download == nil && n.awaited == nil {
			s.proceed(n)
		}
	}))
}

// proceed goes on to the next find that is not stale, or ends the round.
func (s *simulation) proceed(n *node) {
	for len(n.found) > 0 {
		o := n.found[0]
		var from *node
		if len(o.copies) > 0 {
			from = s.source(o, s.place(o), n)
		}
		if from != nil && s.full(n) && len(s.standIns(o)) == 0 {
			s.decline(o, n)
			from = nil
		}
		if from != nil && from.upload != nil {
			n.awaited = from
			from.queue = append(from.queue, n)
			return
		}
		n.found = n.found[1:]
		o.unwant(n)
		if from != nil {
			s.transfer(o, from, n)
			return
		}
	}
	n.rested = s.now
	if len(n.unfound) > 0 {
		s.scheduleRound(n, s.nextTick(n))
	}
	s.noteRoundEnded()
}

// abandonRound drops what a node that has failed meant to fetch.
func (s *simulation) abandonRound(n *node) {
	for _, o := range slices.Concat(n.found, n.unfound) {
		o.unwant(n)
	}
	if n.next != nil {
		s.cancel(*n.next)
	}
	n.rounds = rounds{}
}

func (o *object) unwant(n *node) { o.wanted = without(o.wanted, n) }

func without(nodes []*node, n *node) []*node {
	return slices.DeleteFunc(nodes, func(m *node) bool { return m == n })
}
