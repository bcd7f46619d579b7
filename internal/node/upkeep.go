package node

import (
	"context"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/usenetdht/usenetdht/internal/base/pace"
)

const scrubInterval = 24 * time.Hour // from the end of one pass to the next

// startUpkeep starts the work that nobody asks for.
func (n *Node) startUpkeep(ctx context.Context) error {
	ctx, stop := context.WithCancel(context.WithoutCancel(ctx))
	var work sync.WaitGroup
	n.onClose(func(context.Context) error {
		stop()
		work.Wait()
		return nil
	})
	work.Go(func() { n.repeat(ctx, time.Second, "the clock is in doubt", n.checkClock) })
	n.takedowns.Fetch(ctx) // before any reader is served
	work.Go(func() { n.takedowns.Run(ctx) })
	work.Go(func() { n.keepRotating(ctx) })
	if n.store == nil {
		return nil
	}
	work.Go(func() { n.repairs.Run(ctx) })
	work.Go(func() { n.repeat(ctx, time.Second, "cannot reclaim space", n.store.Reclaim) })
	if n.settings.ScrubRate > 0 {
		pacer := pace.New(int64(n.settings.ScrubRate))
		work.Go(func() {
			n.repeat(ctx, scrubInterval, "cannot search for damage", func() error {
				defer n.repairs.Wake()
				return n.store.Scrub(ctx, func(size int) { pacer.Wait(ctx, size) })
			})
		})
	}
	return nil
}

func (n *Node) repeat(ctx context.Context, pause time.Duration, complaint string, task func() error) {
	complaints := rate.Sometimes{Interval: time.Minute}
	for again := true; again; again = pace.Sleep(ctx, pause) {
		if err := task(); err != nil && ctx.Err() == nil {
			complaints.Do(func() { n.options.Log.Error(complaint, "err", err) })
		}
	}
}
