package engine

import (
	"slices"

	"github.com/usenetdht/usenetdht/passingtone"
)

// A Strategy names a way to repair.
type Strategy string

// The strategies.
const (
	PassingTone Strategy = "passing-tone"
	None        Strategy = "none"
	Eager       Strategy = "eager"
	Oracle      Strategy = "oracle"
)

// Known reports whether there is such a strategy.
func (s Strategy) Known() bool { return strategies[s].settle != nil }

// A strategy decides about one object, given its order.
type strategy struct {
	// settle reports whether there is nothing to do, whichever holder comes back.
	settle func(s *simulation, o *object, order []*node) bool
	// source returns the node from which one that is in the order, up, and without a copy
	// should fetch one, or nil.
	source func(s *simulation, o *object, order []*node, to *node) *node
	// timed repairs wait for a round.
	timed bool
}

var strategies = map[Strategy]strategy{
	PassingTone: {settle: (*simulation).complete, source: (*simulation).partner, timed: true},
	None:        {settle: func(*simulation, *object, []*node) bool { return true }},
	Eager:       {settle: (*simulation).trim, source: (*simulation).anyForReplica},
	Oracle:      {settle: (*simulation).durable, source: (*simulation).anyForLoss},
}

func (s *simulation) replicaSet(order []*node) []*node { return order[:min(s.Replicas, len(order))] }

// complete reports whether the whole replica set has the object.
func (s *simulation) complete(o *object, order []*node) bool {
	return !slices.ContainsFunc(s.replicaSet(order), func(n *node) bool { return !o.heldBy(n) })
}

// partner returns a holder that the node compares trees with, or else one that makes it an offer.
func (s *simulation) partner(o *object, order []*node, to *node) *node {
	at := slices.Index(order, to)
	if at < 0 || at >= s.Replicas {
		return nil
	}
	for place := range passingtone.Partners(at, len(order), s.Replicas) {
		if n := order[place]; s.running.has(n) && o.heldBy(n) {
			return n
		}
	}
	for _, c := range o.copies {
		if !s.running.has(c.node) {
			continue
		}
		for place, role := range passingtone.Partners(slices.Index(order, c.node), len(order), s.Replicas) {
			if role == passingtone.Owner && place == at {
				return c.node
			}
		}
	}
	return nil
}

// trim deletes the other copies that can be reached, once the replica set has the object and is up.
func (s *simulation) trim(o *object, order []*node) bool {
	set := s.replicaSet(order)
	if slices.ContainsFunc(set, func(n *node) bool { return !o.heldBy(n) || !s.running.has(n) }) {
		return false
	}
	for _, c := range slices.Backward(o.copies) {
		if s.running.has(c.node) && !slices.Contains(set, c.node) {
			s.discard(o, c.node)
		}
	}
	return len(o.copies) == len(set)
}

func (s *simulation) anyForReplica(o *object, order []*node, to *node) *node {
	if !slices.Contains(s.replicaSet(order), to) {
		return nil
	}
	return s.idlestHolder(o)
}

// durable reports whether enough copies exist, within reach or not.
func (s *simulation) durable(o *object, _ []*node) bool { return len(o.copies) >= s.Replicas }

// anyForLoss has the first nodes that can take a copy make up for those that were destroyed.
func (s *simulation) anyForLoss(o *object, order []*node, to *node) *node {
	short := s.Replicas - len(o.copies) - o.incoming
	for _, n := range s.replicaSet(order) {
		if n == to && short > 0 {
			return s.idlestHolder(o)
		}
		if s.running.has(n) && !o.heldBy(n) && !n.fetching(o) {
			short--
		}
	}
	return nil
}

func (s *simulation) idlestHolder(o *object) (idlest *node) {
	for _, c := range o.copies {
		if s.running.has(c.node) && (idlest == nil || c.node.load() < idlest.load()) {
			idlest = c.node
		}
	}
	return idlest
}
