package engine

import (
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/internal/cluster/custody"
)

// refills is the state of the repairs that found their node full.
type refills struct {
	stranded []*object // that have too few copies, and for which no node had room
	retrying bool
	retryAt  time.Duration // at the earliest

	quorumOfSites map[int]custody.Quorum // among the known nodes, by the number of their sites
}

// short reports whether the nodes that are up hold too few copies of an object.
func (s *simulation) short(o *object) bool {
	quorum, ok := s.quorumOfSites[s.known.size.sites]
	if !ok {
		known := slices.DeleteFunc(slices.Clone(s.ring.nodes), func(n *node) bool { return !s.known.has(n) })
		quorum = custody.QuorumAmong(selves(known), s.Replicas)
		s.quorumOfSites[s.known.size.sites] = quorum
	}
	return !quorum.MetBy(s.holders(o))
}

// standIns returns the nodes that would store an object in the place of a full one.
func (s *simulation) standIns(o *object) []*node {
	lacking := s.open.size.nodes
	for _, c := range o.copies {
		if s.open.has(c.node) {
			lacking--
		}
	}
	if s.KeepSpares || lacking == 0 || !s.short(o) {
		return nil
	}
	return s.takers(o)
}

// receive stores an object that a node has fetched, or passes it on if the node is full.
func (s *simulation) receive(o *object, n *node) {
	if o.heldBy(n) { // another node has passed it on meanwhile
		return
	}
	if !s.full(n) {
		s.store(o, n)
		return
	}
	for _, standIn := range s.standIns(o) {
		s.passedOn++
		s.addTraffic(s.now, s.ObjectSize)
		s.store(o, standIn)
	}
}

// decline leaves an object that a full node cannot pass on, until there is room for it.
func (s *simulation) decline(o *object, n *node) {
	if !slices.Contains(o.declinedBy, n) {
		o.declinedBy = append(o.declinedBy, n)
		n.declined = append(n.declined, o)
	}
	if !s.KeepSpares && !o.stranded && s.short(o) {
		o.stranded = true
		s.stranded = append(s.stranded, o)
	}
}

// scheduleRetry has the declined objects looked at again, at most once a round.
func (s *simulation) scheduleRetry() {
	if s.retrying {
		return
	}
	s.retrying = true
	s.at(max(s.now, s.retryAt), func() {
		s.retrying = false
		s.retryAt = s.now + s.Round
		room := 0
		for _, n := range s.ring.nodes {
			if s.open.has(n) {
				room += s.slots(n)
				s.retryDeclined(n)
			}
		}
		s.retryStranded(room)
	})
}

// retryDeclined reviews as many of the objects that a node declined as it has room for.
func (s *simulation) retryDeclined(n *node) {
	for room := s.slots(n); room > 0 && len(n.declined) > 0; {
		o := n.declined[0]
		n.declined = n.declined[1:]
		o.declinedBy = without(o.declinedBy, n)
		s.review(o)
		if slices.Contains(o.wanted, n) {
			room--
		}
	}
	if len(n.declined) > 0 { // in case some room is left over
		s.scheduleRetry()
	}
}

// retryStranded reviews the stranded objects that can now be passed on, up to a number.
func (s *simulation) retryStranded(room int) {
	s.stranded = slices.DeleteFunc(s.stranded, func(o *object) bool {
		if len(o.copies) == 0 {
			return true
		}
		if room == 0 || len(s.standIns(o)) == 0 {
			return false
		}
		room--
		o.stranded = false
		s.review(o)
		s.scheduleRetry()
		return true
	})
}
