package engine

import (
	"fmt"
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/merkle"
)

type object struct {
	reach      int  // how many of its successors bear on its placement
	reachable  int  // copies on running nodes
	settled    bool // the strategy had nothing left to do at the last review
	change     int  // the number of the last change that it was reviewed for
	copies     []copyAt
	successors []*node // the first few, among all nodes that will ever exist

	wanted     []*node // that have it on a list to fetch
	declinedBy []*node // that have it on a list for when they have room
	stranded   bool    // it is on the list for when any node has room
	incoming   int     // transfers under way
	expiry     merkle.Expiry
	key        chord.ID
}

// A copyAt is where a copy is: node.held[slot].
type copyAt struct {
	node *node
	slot int
}

func (o *object) copyOn(n *node) int {
	return slices.IndexFunc(o.copies, func(c copyAt) bool { return c.node == n })
}

func (o *object) heldBy(n *node) bool { return o.copyOn(n) >= 0 }

// scheduleWrites writes the first objects, and then more at even intervals.
func (s *simulation) scheduleWrites() {
	s.at(0, func() {
		keys := make([]chord.ID, s.Objects)
		for i := range keys {
			keys[i] = s.key(i)
		}
		if s.Capacity == 0 { // or the order would decide which disks fill
			slices.SortFunc(keys, chord.ID.Compare) // neighbours on the ring are then neighbours in memory
		}
		for _, key := range keys {
			s.write(key)
		}
	})
	s.scheduleWrite(1)
}

func (s *simulation) scheduleWrite(nth int) {
	if at := float64(nth) * float64(24*time.Hour) / s.WritesPerDay; at <= float64(s.Trace.Length) {
		s.at(time.Duration(at), func() {
			s.write(s.key(s.Objects + nth - 1))
			s.scheduleWrite(nth + 1)
		})
	}
}

func (s *simulation) key(i int) chord.ID {
	if i < len(s.Keys) {
		return s.Keys[i]
	}
	return chord.Sum(fmt.Appendf(nil, "object %d %d", s.Seed, i))
}

func (s *simulation) writable() bool { return s.open.size.nodes >= min(s.Replicas, len(s.Trace.Hosts)) }

// write stores an object as a put does: it passes over nodes that are full, or down, noticed
// or not, and is deferred while too few are left.
func (s *simulation) write(key chord.ID) {
	if !s.writable() {
		s.waited++
		s.deferred = append(s.deferred, key)
		return
	}
	o := &object{key: key, expiry: merkle.Never}
	if s.Retention > 0 {
		end := (s.now + s.Retention + time.Second - 1).Truncate(time.Second)
		o.expiry = merkle.Expiry(end / time.Second)
		s.at(end, s.expire)
	}
	s.account(s.now)
	s.objects = append(s.objects, o)
	s.written++
	s.unreachable++ // until its first copy
	order, _ := s.ring.order(o, &s.running)
	set := slices.Clone(s.replicaSet(order)) // a store may place other objects
	if slices.ContainsFunc(set, s.full) {
		set = s.takers(o)
	}
	for _, n := range set {
		s.store(o, n)
	}
	s.review(o)
}

func (s *simulation) retryWrites() {
	for len(s.deferred) > 0 && s.writable() {
		key := s.deferred[0]
		s.deferred = s.deferred[1:]
		s.write(key)
	}
}

// expire forgets the oldest object. All are kept equally long.
func (s *simulation) expire() {
	o := s.objects[0]
	s.account(s.now)
	for _, c := range slices.Backward(o.copies) {
		s.discard(o, c.node)
	}
	s.objects[0] = nil
	s.objects = s.objects[1:]
	o.copies, o.successors = nil, nil
	s.expired++
	s.unreachable--
}

// store adds a copy on a running node that has room.
func (s *simulation) store(o *object, n *node) {
	wasCrowded := s.crowded(n)
	o.copies = append(o.copies, copyAt{n, len(n.held)})
	n.held = append(n.held, o)
	s.addReachable(o, +1)
	if !wasCrowded && s.crowded(n) {
		s.compact(n)
	}
	s.noteRoom(n)
}

// discard removes a copy. The node's last object takes its slot.
func (s *simulation) discard(o *object, n *node) {
	i, last := o.copyOn(n), n.held[len(n.held)-1]
	slot := o.copies[i].slot
	n.held[slot] = last
	last.copies[last.copyOn(n)].slot = slot
	n.held = n.held[:len(n.held)-1]
	o.copies = slices.Delete(o.copies, i, i+1)
	if s.running.has(n) {
		s.addReachable(o, -1)
		s.noteRoom(n)
	}
}
