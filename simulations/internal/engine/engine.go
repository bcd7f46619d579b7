// Package engine plays a trace against a simulated cluster.
//
// It tracks objects, not comparisons of trees. When something happens that could
// change an object's lot, the strategy says who would now fetch it from whom, and the
// object waits at that node for its next round. A round with nothing to find costs nothing.
package engine

import (
	"context"
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/cluster/custody"
	"github.com/usenetdht/usenetdht/passingtone"
	"github.com/usenetdht/usenetdht/simulations/internal/trace"
)

// Config is everything that decides a run.
type Config struct {
	Trace    *trace.Trace
	Seed     uint64 // of the keys and identities that are not given
	Strategy Strategy
	Replicas int
	Points   int // virtual nodes of each node

	Objects      int        // written at the start
	Keys         []chord.ID // of the first objects; optional
	WritesPerDay float64
	ObjectSize   int64
	Retention    time.Duration // 0 for ever

	Bandwidth int64         // bytes a second for repairs, into each node and out of each node
	Detection time.Duration // from a failure until the ring drops the node
	Round     time.Duration // from the end of one round to the start of the next

	Capacity    int64         // of each node; 0 for no limit, and otherwise at least one object
	KeepSpares  bool          // as while a member does not know the rule: a full node then passes nothing on, either
	CleanStops  float64       // the share of outages that begin with one
	RepairDelay time.Duration // how long Passing Tone waits after a clean stop
}

type simulation struct {
	Config
	clock
	tally
	rests
	refills

	strategy strategy
	ring     *ring
	running  roster         // the nodes that are up
	known    roster         // those, and the ones whose failure has yet to be noticed
	planned  roster         // those, and the resting ones that repair waits for
	open     roster         // the nodes that are up and have room
	quorum   custody.Quorum // among all nodes
	objects  []*object      // unexpired, oldest first
	deferred []chord.ID     // writes that wait for enough nodes

	change  change
	changed time.Duration // when the ring last changed
	behind  []*node       // those that have had something to find since then
}

// Run plays the trace to its end. It reports each hundredth of it to step.
func Run(ctx context.Context, config Config, step func()) (Result, error) {
	s := newSimulation(config)
	stride := config.Trace.Length / Steps
	for left := Steps - 1; left >= 0; left-- {
		if err := s.runUntil(ctx, config.Trace.Length-time.Duration(left)*stride); err != nil {
			return Result{}, err
		}
		step()
	}
	return s.result(), nil
}

// Steps is how often a run reports its progress.
const Steps = 100

func newSimulation(config Config) *simulation {
	s := &simulation{Config: config, clock: newClock(), tally: newTally(config.Trace.Length), strategy: strategies[config.Strategy]}
	nodes := s.scheduleHosts()
	s.ring = newRing(nodes, config.Replicas+1)
	s.running = newRoster(nodes)
	s.known = newRoster(nodes)
	s.planned = newRoster(nodes)
	s.open = newRoster(nodes)
	s.quorum = custody.QuorumAmong(selves(nodes), config.Replicas)
	s.quorumOfSites = make(map[int]custody.Quorum)
	s.scheduleWrites()
	return s
}

// review has the strategy look at an object afresh.
func (s *simulation) review(o *object) {
	if len(o.copies) == 0 {
		return
	}
	if s.dropsSpares() {
		s.shed(o)
	}
	order := s.place(o)
	o.settled = s.strategy.settle(s, o, order)
	if o.settled {
		return
	}
	for _, n := range order {
		if !slices.Contains(o.wanted, n) && s.source(o, order, n) != nil {
			s.want(n, o)
		}
	}
}

// place returns an object's order: its replica set, and then the spare. It is good until the next call.
func (s *simulation) place(o *object) (order []*node) {
	order, o.reach = s.ring.order(o, &s.planned)
	return order
}

// source returns the node from which another would now fetch an object, or nil.
func (s *simulation) source(o *object, order []*node, to *node) *node {
	if !s.running.has(to) || o.heldBy(to) || to.fetching(o) || !passingtone.WorthRepairing(o.expiry, s.date()) {
		return nil
	}
	return s.strategy.source(s, o, order, to)
}
