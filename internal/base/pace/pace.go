// Package pace slows background work down.
package pace

import (
	"context"
	"time"

	"golang.org/x/time/rate"
)

// A Pacer holds work to a number of bytes a second.
type Pacer struct{ limiter *rate.Limiter }

// New returns a Pacer. A rate of 0 is no limit.
func New(bytesPerSecond int64) *Pacer {
	if bytesPerSecond <= 0 {
		return &Pacer{}
	}
	return &Pacer{rate.NewLimiter(rate.Limit(bytesPerSecond), int(max(bytesPerSecond/10, 1)))}
}

// Wait returns when some bytes have been paid for, or ctx ends.
func (p *Pacer) Wait(ctx context.Context, size int) {
	for p.limiter != nil && size > 0 {
		step := min(size, p.limiter.Burst())
		if p.limiter.WaitN(ctx, step) != nil {
			return
		}
		size -= step
	}
}

// Sleep waits for a time, and reports false if ctx ended first.
func Sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return ctx.Err() == nil
	case <-ctx.Done():
		return false
	}
}
