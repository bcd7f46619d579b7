package engine

import (
	"context"
	"time"

	"github.com/google/btree"
)

// A clock runs events in order of time, and those of one time in the order that they were set.
type clock struct {
	now    time.Duration
	set    uint64
	events *btree.BTreeG[event]
}

type event struct {
	at     time.Duration
	number uint64
	do     func()
}

func newClock() clock {
	return clock{events: btree.NewG(8, func(a, b event) bool { return a.at < b.at || a.at == b.at && a.number < b.number })}
}

func (c *clock) at(t time.Duration, do func()) event {
	c.set++
	e := event{t, c.set, do}
	c.events.ReplaceOrInsert(e)
	return e
}

// cancel takes back an event, unless it has run.
func (c *clock) cancel(e event) { c.events.Delete(e) }

// date is the time as production code takes it.
func (c *clock) date() time.Time { return time.Unix(0, int64(c.now)) }

func (c *clock) runUntil(ctx context.Context, end time.Duration) error {
	for ctx.Err() == nil {
		e, ok := c.events.Min()
		if !ok || e.at > end {
			c.now = end
			break
		}
		c.events.DeleteMin()
		c.now = e.at
		e.do()
	}
	return ctx.Err()
}
