package node

import (
	"context"
	"errors"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/pace"
)

const (
	clockInterval    = time.Second
	rotationInterval = 500 * time.Millisecond
	reclaimInterval  = time.Second
	packInterval     = 10 * time.Second
	scrubInterval    = 24 * time.Hour // from the end of one pass to the next
)

// startUpkeep starts the work that nobody asks for.
func (n *Node) startUpkeep(ctx context.Context) error {
	ctx, stop := context.WithCancel(context.WithoutCancel(ctx))
	work := &pace.Chores{Log: n.options.Log}
	n.stopOnClose(func() {
		stop()
		work.Wait()
	})
	work.Repeat(ctx, clockInterval, "the clock is in doubt", n.horizon.CheckClock)
	keepUp := n.takedowns.CatchUp(ctx) // before any reader is served
	work.Go(keepUp)
	work.Repeat(ctx, rotationInterval, "cannot change the cluster secret", func() error { return n.rotator.Advance(ctx) })
	work.Go(func() { n.restamper.Run(ctx, work.Complainer("cannot apply the policy to stored articles")) })
	work.Go(func() { n.auditor.Run(ctx, work.Complainer("cannot look for lost articles")) })
	if n.store != nil {
		n.startStoreUpkeep(ctx)
	}
	return nil
}

// startStoreUpkeep starts work that may wait for a slow write. It is awaited only after the front end has closed,
// so that it cannot keep clients from being told that the node is stopping.
func (n *Node) startStoreUpkeep(ctx context.Context) {
	work := &n.storeUpkeep
	work.Log = n.options.Log
	work.Go(func() { n.repairs.Run(ctx) })
	work.Repeat(ctx, reclaimInterval, "cannot reclaim space", func() error { return errors.Join(n.sweeper.Sweep(), n.store.Reclaim()) })
	work.Repeat(ctx, reclaimInterval, "cannot move articles to match their new expiry times", func() error { return n.restamper.Refile(ctx) })
	work.Repeat(ctx, packInterval, "cannot compress stored text", func() error { return n.store.Pack(ctx) })
	if n.settings.ScrubRate > 0 {
		pacer := pace.New(int64(n.settings.ScrubRate))
		work.Repeat(ctx, scrubInterval, "cannot search for damage", func() error {
			defer n.repairs.Wake()
			return n.store.Scrub(ctx, func(size int) { pacer.Wait(ctx, size) })
		})
	}
}
