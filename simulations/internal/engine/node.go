package engine

import (
	"fmt"
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/simulations/internal/trace"
)

// A node is a host with one of its disks. As in production, a new disk has a new identity.
type node struct {
	index, site int
	self        chord.Node
	held        []*object
	watchers    []watcher
	declined    []*object // that it should hold, and had no room for
	givenUp     event     // when its failure is noticed, or its rest ends
	rounds
	link
}

func selves(nodes []*node) []chord.Node {
	members := make([]chord.Node, len(nodes))
	for i, n := range nodes {
		members[i] = n.self
	}
	return members
}

// scheduleHosts sets an event for everything in the trace, and returns the nodes that will exist.
func (s *simulation) scheduleHosts() (nodes []*node) {
	sites, byID := make(map[string]int), make(map[chord.NodeID]*node)
	for _, h := range s.Trace.Hosts {
		if _, ok := sites[h.Site]; !ok {
			sites[h.Site] = len(sites)
		}
		disk := 0
		s.scheduleHost(h, func(id chord.NodeID) *node {
			disk++
			if id == (chord.NodeID{}) {
				sum := chord.Sum(fmt.Appendf(nil, "node %d %d %s", s.Seed, disk, h.Name))
				id = chord.NodeID(sum[:])
			}
			if byID[id] == nil {
				byID[id] = &node{index: len(nodes), site: sites[h.Site], self: chord.Node{ID: id, Site: h.Site, Points: s.Points}}
				nodes = append(nodes, byID[id])
			}
			return byID[id]
		})
	}
	return nodes
}

func (s *simulation) scheduleHost(h trace.Host, nextDisk func(chord.NodeID) *node) {
	n, wipes := nextDisk(h.ID), h.Wipes
	schedule := func(t time.Duration, do func(*node), n *node) { s.at(t, func() { do(n) }) }
	if len(h.Outages) == 0 || h.Outages[0].From > 0 {
		schedule(0, s.start, n)
	}
	for _, outage := range h.Outages {
		switch {
		case outage.From == 0:
		case s.clean(h, outage):
			schedule(outage.From, s.stopCleanly, n)
		default:
			schedule(outage.From, s.crash, n)
		}
		for ; len(wipes) > 0 && wipes[0].At <= outage.To; wipes = wipes[1:] {
			schedule(wipes[0].At, s.wipe, n)
			n = nextDisk(wipes[0].Next)
		}
		schedule(outage.To, s.start, n)
	}
}

// start brings a node up. It announces itself, so the ring changes at once.
func (s *simulation) start(n *node) {
	s.cancel(n.givenUp)
	s.running.set(n, true)
	s.account(s.now)
	for _, o := range n.held {
		s.addReachable(o, +1)
	}
	s.changeRing(n, true)
	s.noteRoom(n)
}

// crash takes a node down. The others take a while to notice.
func (s *simulation) crash(n *node) {
	s.stop(n)
	n.givenUp = s.at(s.now+s.Detection, func() { s.changeRing(n, false) })
}

func (s *simulation) stop(n *node) {
	s.running.set(n, false)
	s.noteRoom(n)
	s.account(s.now)
	for _, o := range n.held {
		s.addReachable(o, -1)
	}
	s.abandonRound(n)
	s.disconnect(n)
}

// wipe destroys the disk of a node that is down.
func (s *simulation) wipe(n *node) {
	for _, o := range slices.Backward(n.held) {
		s.discard(o, n)
		if len(o.copies) == 0 {
			s.lost++
		}
		s.review(o)
	}
}
