package node

import (
	"context"
	"errors"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/usenetdht/usenetdht/internal/base/pace"
)

const (
	clockInterval    = time.Second
	rotationInterval = 500 * time.Millisecond
	reclaimInterval  = time.Second
	scrubInterval    = 24 * time.Hour // from the end of one pass to the next
)

// startUpkeep starts the work that nobody asks for.
func (n *Node) startUpkeep(ctx context.Context) error {
	ctx, stop := context.WithCancel(context.WithoutCancel(ctx))
	var work sync.WaitGroup
	n.stopOnClose(func() {
		stop()
		work.Wait()
	})
	// complainer returns a function that logs at most one failure a minute.
	complainer := func(complaint string) func(error) {
		complaints := &rate.Sometimes{Interval: time.Minute}
		return func(err error) { complaints.Do(func() { n.options.Log.Error(complaint, "err", err) }) }
	}
	// repeat runs a task until the node stops.
	repeat := func(pause time.Duration, complaint string, task func() error) {
		work.Go(func() {
			complain := complainer(complaint)
			for again := true; again; again = pace.Sleep(ctx, pause) {
				if err := task(); err != nil && ctx.Err() == nil {
					complain(err)
				}
			}
		})
	}

	repeat(clockInterval, "the clock is in doubt", n.horizon.CheckClock)
	keepUp := n.takedowns.CatchUp(ctx) // before any reader is served
	work.Go(keepUp)
	repeat(rotationInterval, "cannot change the cluster secret", func() error { return n.rotator.Advance(ctx) })
	work.Go(func() { n.restamper.Run(ctx, complainer("cannot apply the policy to stored articles")) })
	work.Go(func() { n.auditor.Run(ctx, complainer("cannot look for lost articles")) })
	if n.store == nil {
		return nil
	}
	work.Go(func() { n.repairs.Run(ctx) })
	repeat(reclaimInterval, "cannot reclaim space", func() error { return errors.Join(n.sweeper.Sweep(), n.store.Reclaim()) })
	repeat(reclaimInterval, "cannot move articles to match their new expiry times", func() error { return n.restamper.Refile(ctx) })
	if n.settings.ScrubRate > 0 {
		pacer := pace.New(int64(n.settings.ScrubRate))
		repeat(scrubInterval, "cannot search for damage", func() error {
			defer n.repairs.Wake()
			return n.store.Scrub(ctx, func(size int) { pacer.Wait(ctx, size) })
		})
	}
	return nil
}
