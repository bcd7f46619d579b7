package engine

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/cluster/custody"
	"github.com/usenetdht/usenetdht/simulations/internal/trace"
)

// rests is the state of the clean stops. Every real node has a vigil, and here they share one.
type rests struct {
	vigil   custody.Vigil
	resting []*node
	members []chord.Member // reused
}

// waits reports whether repair ever waits for a node.
func (s *simulation) waits() bool { return s.strategy.timed && s.CleanStops > 0 && s.RepairDelay > 0 }

// clean draws whether an outage begins with a clean stop. Nodes of a site that stop together draw alike.
func (s *simulation) clean(h trace.Host, outage trace.Span) bool {
	if slices.ContainsFunc(h.Wipes, func(w trace.Wipe) bool { return w.At == outage.From }) {
		return false
	}
	sum := chord.Sum(fmt.Appendf(nil, "stop %d %d %s", s.Seed, outage.From, h.Site))
	return float64(binary.BigEndian.Uint32(sum[:])) < s.CleanStops*(1<<32)
}

// stopCleanly takes down a node that tells the others, so the ring changes at once.
func (s *simulation) stopCleanly(n *node) {
	if s.waits() {
		s.resting = append(s.resting, n)
		n.givenUp = s.at(s.now+s.RepairDelay, func() { s.changeRing(n, false) })
	}
	s.stop(n)
	s.setStanding(n, false, s.waits())
}

// keepVigil settles which of the resting nodes keep their places, after a change to the ring.
func (s *simulation) keepVigil() {
	s.members = s.members[:0]
	for _, n := range s.ring.nodes {
		if s.known.has(n) || slices.Contains(s.resting, n) {
			s.members = append(s.members, chord.Member{Node: n.self, Up: s.known.has(n)})
		}
	}
	awaited := s.vigil.Observe(s.members, selves(s.resting), s.Replicas)
	for _, n := range s.resting {
		if s.planned.has(n) && !slices.Contains(awaited, n.self) {
			s.setStanding(n, false, false)
		}
	}
}

// noteRoundEnded tells the vigil once the last node has ended its round.
func (s *simulation) noteRoundEnded() {
	busy := func(n *node) bool {
		return len(n.found) > 0 || n.download != nil || n.next != nil && n.next.at == s.now
	}
	if s.waits() && len(s.change.nodes) == 0 && !slices.ContainsFunc(s.ring.nodes, busy) {
		s.vigil.Repaired(len(s.resting))
	}
}
