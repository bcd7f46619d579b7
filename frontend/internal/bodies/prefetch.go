package bodies

import (
	"context"

	"golang.org/x/sync/semaphore"

	"github.com/usenetdht/usenetdht/chord"
)

// prefetchBudget bounds the bytes that are on their way into the cache: once for
// ReadAhead, and once more for Prefetch.
const prefetchBudget = 32 << 20

// Caches reports whether there is a cache. Without one, fetching early is of no use.
func (f *Finder) Caches() bool { return f.config.Cache != nil }

// ReadAhead starts to fetch a body that a client is likely to want. It does nothing
// if too much is on its way already.
func (f *Finder) ReadAhead(key chord.ID, bodyBytes int64) {
	room := min(bodyBytes+fetchOverhead, prefetchBudget)
	if f.readAheadRoom.TryAcquire(room) {
		f.fillCache(key, f.readAheadRoom, room)
	}
}

// Prefetch is ReadAhead for a caller that would rather wait for room, until ctx ends.
func (f *Finder) Prefetch(ctx context.Context, key chord.ID, bodyBytes int64) {
	room := min(bodyBytes+fetchOverhead, prefetchBudget)
	if f.prefetchRoom.Acquire(ctx, room) == nil {
		f.fillCache(key, f.prefetchRoom, room)
	}
}

// fillCache fetches an object in the background, and then gives its room back to the budget.
func (f *Finder) fillCache(key chord.ID, budget *semaphore.Weighted, room int64) {
	f.config.Work.Go(func() {
		defer budget.Release(room)
		ctx := f.config.Work.Closing
		m := miss{key: key, fetched: f.fetched.Load()}
		held, _ := f.config.Getter.Count(ctx, f.config.Ring.Self(), key) // in doubt, fetch it
		if held == 0 && !f.config.Cache.Has(key) {
			_, _ = f.fetch(ctx, m) // a reader will try again
		}
	})
}

// Preload has this node's disk start to read those of some objects that it stores.
func (f *Finder) Preload(keys []chord.ID) { f.config.Getter.PreloadLocal(keys...) }
