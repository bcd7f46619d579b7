package pace

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

// Chores are goroutines that work in the background, and log their failures.
type Chores struct {
	sync.WaitGroup
	Log *slog.Logger
}

// Complainer returns a function that logs at most one failure a minute.
func (c *Chores) Complainer(complaint string) func(error) {
	complaints := &rate.Sometimes{Interval: time.Minute}
	return func(err error) { complaints.Do(func() { c.Log.Error(complaint, "err", err) }) }
}

// Repeat runs a task at once, and again after each pause, until ctx ends.
func (c *Chores) Repeat(ctx context.Context, pause time.Duration, complaint string, task func() error) {
	complain := c.Complainer(complaint)
	c.Go(func() {
		for again := true; again; again = Sleep(ctx, pause) {
			if err := task(); err != nil && ctx.Err() == nil {
				complain(err)
			}
		}
	})
}
