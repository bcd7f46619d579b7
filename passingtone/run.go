package passingtone

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/cluster/custody"
)

// restInterval is how often a node looks whether a rest has begun or ended.
const restInterval = 250 * time.Millisecond

// Run runs rounds until ctx ends: on a timer, and at once when the ring changes.
// Beside them it counts the spare copies, and compacts the store when that is crowded.
func (m *Maintainer) Run(ctx context.Context) {
	var compacting sync.WaitGroup
	defer compacting.Wait()
	compacting.Go(func() { m.compactor.run(ctx) })

	s := schedule{Maintainer: m}
	for ctx.Err() == nil {
		s.next(ctx)
	}
}

// A schedule is what Run remembers from round to round.
type schedule struct {
	*Maintainer
	vigil        custody.Vigil
	situation    situation
	plan         Plan // for that situation
	failures     int  // of rounds, in a row
	lastThorough time.Time
}

// next runs one round, and waits until the one after is due.
func (s *schedule) next(ctx context.Context) {
	ring := s.config.Ring
	changed := ring.Changed() // before the ring is read, so that no change falls between
	resting := s.config.Resting()
	now := situation{up: ring.View(), k: s.config.Copies()}
	now.awaited = s.vigil.Observe(ring.Members(), resting, now.k)
	now.awaited = slices.DeleteFunc(now.awaited, func(n chord.Node) bool { return sameNodeIn(now.up.Nodes(), n) })
	if !now.equal(s.situation) {
		s.situation = now
		s.plan = now.plan(ring.Self().ID)
		s.lastThorough = time.Time{}
	}

	// A change ends the round, and with it the repairs that it makes stale.
	current, stale := context.WithCancel(ctx)
	var watching sync.WaitGroup
	defer watching.Wait()
	defer stale()
	watching.Go(func() {
		defer stale()
		s.awaitChange(current, changed, resting)
	})

	thorough := time.Since(s.lastThorough) > s.config.Timing.Thorough
	err := s.round(current, now.up, s.planFor(thorough), thorough)
	if current.Err() == nil {
		s.finish(err)
	}
	pause := s.config.Timing.Round
	switch {
	case err != nil:
		pause >>= max(4-s.failures, 0) // a first failure is often a passing one
		s.failures++
	case thorough:
		s.failures = 0
		s.lastThorough = time.Now()
		s.vigil.Repaired(len(resting))
	default:
		s.failures = 0
	}
	select {
	case <-time.After(pause):
	case <-s.wake:
	case <-current.Done():
	}
}

// planFor spares a full node the cheap comparisons, which are not cheap for it: it lacks
// all that has gone to other nodes in its place.
func (s *schedule) planFor(thorough bool) Plan {
	if s.full.Load() && !s.config.Store.Crowded() {
		s.full.Store(false)
	}
	plan := s.plan
	if s.full.Load() && !thorough && s.failures == 0 {
		plan.Replicas = nil
	}
	return plan
}

func (s *schedule) awaitChange(ctx context.Context, changed <-chan struct{}, resting []chord.Node) {
	for {
		select {
		case <-changed:
			return
		case <-ctx.Done():
			return
		case <-time.After(restInterval):
		}
		if !slices.Equal(s.config.Resting(), resting) {
			return
		}
	}
}

func sameNodeIn(nodes []chord.Node, n chord.Node) bool {
	return slices.ContainsFunc(nodes, func(other chord.Node) bool { return other.ID == n.ID })
}
