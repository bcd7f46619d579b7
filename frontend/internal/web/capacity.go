package web

import (
	"context"
	"maps"
	"runtime"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"
	"golang.org/x/time/rate"
)

const (
	maxVisits           = 64 // at once
	maxVisitsPerVisitor = 8
	turnPatience        = 5 * time.Second
	// A visit has ownMemory without asking. What it needs beyond that comes out of sharedMemory.
	ownMemory    = 256 << 10
	sharedMemory = 192 << 20
	// A visit gets no more while its visitor's others have this much, so that one who stalls cannot take it all.
	memoryPerVisitor = sharedMemory / 8
	maxVisitors      = 1 << 16 // whose rates are remembered
)

// capacity is what all browsers together may use. The rest of the machine is left to newsreaders and feeds.
type capacity struct {
	processors *semaphore.Weighted
	memory     *semaphore.Weighted

	mu    sync.Mutex
	rates map[string]*rate.Limiter
	lent  map[string]int64 // memory, by visitor
}

func newCapacity() *capacity {
	return &capacity{
		processors: semaphore.NewWeighted(int64(max(runtime.GOMAXPROCS(0)/2, 1))),
		memory:     semaphore.NewWeighted(sharedMemory),
		rates:      make(map[string]*rate.Limiter),
		lent:       make(map[string]int64),
	}
}

// allow counts a visitor's request, and reports whether it is within a minute's allowance.
func (c *capacity) allow(visitor string, perMinute int, now time.Time) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	limiter := c.rates[visitor]
	if limiter != nil && limiter.Burst() == perMinute {
		return limiter.AllowN(now, 1)
	}
	if len(c.rates) >= maxVisitors {
		maps.DeleteFunc(c.rates, func(string, *rate.Limiter) bool { return len(c.rates) > maxVisitors/2 })
	}
	c.rates[visitor] = rate.NewLimiter(rate.Limit(perMinute)/60, perMinute)
	return c.rates[visitor].AllowN(now, 1)
}

// A share is the part of the capacity that one visit holds.
type share struct {
	of       *capacity
	visitor  string // "" if no limit of its own applies
	hasTurn  bool
	borrowed int64
}

// takeTurn waits for a processor.
func (s *share) takeTurn(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, turnPatience)
	defer cancel()
	if s.of.processors.Acquire(ctx, 1) != nil {
		return errBusy
	}
	s.hasTurn = true
	return nil
}

func (s *share) endTurn() {
	if s.hasTurn {
		s.of.processors.Release(1)
		s.hasTurn = false
	}
}

// aside lets others have the processor during a wait. The way back is short, since maxVisits bounds the queue.
func (s *share) aside(wait func()) {
	s.endTurn()
	wait()
	s.hasTurn = s.of.processors.Acquire(context.Background(), 1) == nil
}

// hold changes the memory that the visit has to so many bytes, or returns errBusy.
func (s *share) hold(bytes int64) error {
	wanted := min(max(bytes-ownMemory, 0), sharedMemory)
	if wanted == s.borrowed {
		return nil
	}
	c := s.of
	c.mu.Lock()
	defer c.mu.Unlock()
	ofOthers := c.lent[s.visitor] - s.borrowed
	switch {
	case wanted < s.borrowed:
		c.memory.Release(s.borrowed - wanted)
	case s.visitor != "" && ofOthers >= memoryPerVisitor, !c.memory.TryAcquire(wanted - s.borrowed):
		return errBusy
	}
	c.lent[s.visitor] = ofOthers + wanted
	if ofOthers+wanted == 0 {
		delete(c.lent, s.visitor)
	}
	s.borrowed = wanted
	return nil
}

func (s *share) giveBack() {
	s.endTurn()
	_ = s.hold(0) // less is always granted
}
