package engine

import (
	"slices"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/cluster/custody"
)

// slots returns how many more objects fit on a finite disk.
func (s *simulation) slots(n *node) int { return int(s.Capacity/s.ObjectSize) - len(n.held) }

func (s *simulation) full(n *node) bool { return s.Capacity > 0 && s.slots(n) == 0 }

// room returns the state of a finite disk. One that is full is taken to have refused an object.
func (s *simulation) room(n *node) custody.Room {
	room := custody.Room{Free: s.Capacity - int64(len(n.held))*s.ObjectSize, Total: s.Capacity}
	if s.full(n) {
		room.Refused = s.ObjectSize
	}
	return room
}

// noteRoom follows whatever may change whether a node can take an object. New objects have
// the first turn at new room.
func (s *simulation) noteRoom(n *node) {
	was := s.open.has(n)
	s.open.set(n, s.running.has(n) && !s.full(n))
	if was || !s.open.has(n) {
		return
	}
	if len(s.deferred) > 0 {
		s.at(s.now, s.retryWrites)
	}
	if len(n.declined) > 0 || len(s.stranded) > 0 {
		s.scheduleRetry()
	}
}

// takers returns the nodes to which a put would now send an object.
func (s *simulation) takers(o *object) (takers []*node) {
	var holders []chord.NodeID
	for _, n := range s.holders(o) {
		holders = append(holders, n.ID)
	}
	for _, n := range custody.Place(s.ring.view, o.key, s.Replicas, holders, s.ring.absent(&s.open)) {
		if !slices.Contains(holders, n.ID) {
			takers = append(takers, s.ring.byID[n.ID])
		}
	}
	return takers
}

// holders returns the nodes that would say that they have an object.
func (s *simulation) holders(o *object) (holders []chord.Node) {
	for _, c := range o.copies {
		if s.running.has(c.node) {
			holders = append(holders, c.node.self)
		}
	}
	return holders
}
