package passingtone

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/pace"
	"github.com/usenetdht/usenetdht/internal/cluster/custody"
)

// watchInterval is how often a node looks whether a rest has begun or ended, or an object was found damaged.
const watchInterval = 250 * time.Millisecond

// Run runs rounds until ctx ends: on a timer, and at once when the storage nodes change.
// Beside them it counts the spare copies, and compacts the store when that is crowded.
func (m *Maintainer) Run(ctx context.Context) {
	var compacting sync.WaitGroup
	defer compacting.Wait()
	compacting.Go(func() { m.compactor.run(ctx) })

	m.awaitLatecomers(ctx)
	s := schedule{Maintainer: m}
	for ctx.Err() == nil {
		s.next(ctx)
	}
}

// awaitLatecomers gives the storage nodes that are down at the start the time of one round to come up.
// When all start together, none has heard that the others are resting, and the first would copy the shares of the last.
func (m *Maintainer) awaitLatecomers(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, m.config.Timing.Round)
	defer cancel()
	for m.look().anyMissing() && ctx.Err() == nil {
		pace.Sleep(ctx, watchInterval)
	}
}

// A schedule is what Run remembers from round to round.
type schedule struct {
	*Maintainer
	vigil        custody.Vigil
	situation    situation
	digest       uint64 // of that situation
	plan         Plan   // for it
	lastThorough time.Time
	lastOffers   time.Time
	owesRechecks bool  // it has objects that its neighbours may lack, and has yet to tell them
	shortfalls   int64 // the DHT's count, as last acted on

	// Of the last rounds in a row, those that failed, that left no proof, and that a change cut short.
	failures, unproved, cutShort int
}

// next runs one round, and waits until the one after is due.
func (s *schedule) next(ctx context.Context) {
	seen := s.look()
	s.replan(seen)
	began := s.proof() // first, so that a shortfall which this round does not act on leaves it without a proof
	shortfalls := s.config.DHT.Shortfalls()
	if shortfalls != s.shortfalls {
		s.shortfalls = shortfalls
		s.startOver()
	}

	// A change ends the round, and with it the repairs that it makes stale.
	current, stale := context.WithCancel(ctx)
	running, ended := context.WithCancel(current)
	var watching sync.WaitGroup
	defer watching.Wait()
	defer stale()
	grace := s.grace()
	watching.Go(func() {
		defer stale()
		s.awaitChange(current, seen, shortfalls)
		pace.Sleep(running, grace)
	})

	thorough := time.Since(s.lastThorough) > s.config.Timing.Thorough
	proved, err := s.prove(current, began, thorough)
	ended()
	if err != nil && current.Err() != nil {
		s.cutShort++
		return
	}
	s.cutShort = 0
	s.finish(err)
	if err == nil && thorough {
		s.lastThorough = time.Now()
		s.vigil.Repaired(len(seen.resting))
	}
	select {
	case <-time.After(s.pauseAfter(proved, err)):
	case <-s.wake:
	case <-current.Done():
	}
}

func (s *schedule) replan(seen sight) {
	now := situation{up: seen.up(), k: seen.k, awaited: s.vigil.Observe(seen.stores, seen.resting, seen.k)}
	if now.digest() == s.digest {
		return
	}
	s.situation = now
	s.digest = now.digest()
	s.plan = now.plan(s.config.Ring.Self().ID)
	s.startOver()
	s.unproved = 0
	s.prover.doubt()
	s.inbox.reopen(s.digest)
}

// startOver has the next round assume nothing about where objects are.
func (s *schedule) startOver() {
	s.lastThorough = time.Time{}
	s.lastOffers = time.Time{}
	s.owesRechecks = true
}

// prove runs a round, and reports whether that has left the node with a proof.
func (s *schedule) prove(ctx context.Context, began Proof, thorough bool) (proved bool, err error) {
	how := round{m: s.Maintainer, up: s.situation.up, plan: s.planFor(thorough || began.Situation == 0), thorough: thorough}
	if thorough {
		err = s.makeOffers(ctx, began)
	}
	repaired := s.repaired.Load()
	err = errors.Join(err, how.run(ctx))
	s.owesRechecks = s.owesRechecks || s.repaired.Load() != repaired
	if err == nil && s.owesRechecks {
		err = s.askForRechecks(ctx, s.plan.Replicas)
		s.owesRechecks = err != nil
	}
	if err != nil {
		s.prover.doubt()
		return false, err
	}
	return s.prover.conclude(began, s.digest), nil
}

// makeOffers does not repeat them when a round is tried again. An offer wakes its receiver,
// so two nodes that wait for room would keep each other busy, and their neighbours in doubt.
func (s *schedule) makeOffers(ctx context.Context, began Proof) error {
	if time.Since(s.lastOffers) <= s.config.Timing.Thorough {
		return nil
	}
	var unproved uint64
	if began.Situation == 0 {
		unproved = s.digest
	}
	if err := s.offer(ctx, s.plan.Owners, unproved); err != nil {
		return err
	}
	s.lastOffers = time.Now()
	return nil
}

// planFor spares a full node the cheap comparisons when it can, since they are not cheap for it:
// it lacks all that has gone to other nodes in its place.
func (s *schedule) planFor(needed bool) Plan {
	if s.full.Load() && !s.config.Store.Crowded() {
		s.full.Store(false)
	}
	plan := s.plan
	if s.full.Load() && !needed {
		plan.Replicas = nil
	}
	return plan
}

// pauseAfter is short after the first round that fails or leaves no proof, and doubles up to the usual one.
func (s *schedule) pauseAfter(proved bool, err error) time.Duration {
	usual := s.config.Timing.Round
	switch {
	case err != nil:
		s.failures++
		return usual >> max(5-s.failures, 0)
	case !proved:
		s.failures = 0
		s.unproved++
		return usual >> max(9-s.unproved, 0)
	}
	s.failures = 0
	s.unproved = 0
	return usual
}

// grace is how long a round may go on after a change. A node that keeps coming and going would
// otherwise end every round before it has fetched anything. Stale repairs only make spare copies.
func (s *schedule) grace() time.Duration {
	if s.cutShort < 2 {
		return 0
	}
	return max(s.config.Timing.Round, 2*s.config.Timing.Settle)
}

// awaitChange returns when the node would see things otherwise. Meanwhile it has damage repaired
// at once, and shortfalls soon: there may be one with every put.
func (m *Maintainer) awaitChange(ctx context.Context, seen sight, shortfalls int64) {
	damaged := m.config.Store.Damaged()
	settled := time.Now().Add(m.config.Timing.Settle)
	for {
		changed := m.config.Ring.Changed() // before the ring is read, so that no change falls between
		if now := m.look(); now.k != seen.k || !slices.Equal(now.stores, seen.stores) || !slices.Equal(now.resting, seen.resting) {
			return
		}
		if now := m.config.Store.Damaged(); now != damaged {
			damaged = now
			m.Wake()
		}
		if now := m.config.DHT.Shortfalls(); now != shortfalls && time.Now().After(settled) {
			shortfalls = now
			m.Wake()
		}
		select {
		case <-changed:
		case <-time.After(watchInterval):
		case <-ctx.Done():
			return
		}
	}
}
