package frontend

import (
	"golang.org/x/sync/semaphore"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

const (
	prefetchBudget = 32 << 20 // for all clients, and again for the groups that are fetched on arrival
	// A client that walks a group is kept at most this far ahead of.
	walkArticles = 32
	walkBytes    = 8 << 20
)

// A walk is a client reading a group's bodies in order.
type walk struct {
	group   string
	last    uint64 // the number that it read
	steps   uint64 // in a row
	fetched uint64 // the last number that was fetched for it
}

// readOn fetches the articles that a client is likely to want after one that it asks
// for by number. It looks further ahead the longer the client keeps on.
func (c *conn) readOn(t target) {
	w := &c.walk
	if t.number == 0 || c.server.objects.cache == nil {
		return
	}
	if w.group != c.group || t.number <= w.last || t.number > w.last+walkArticles {
		*w = walk{group: c.group, last: t.number}
		return
	}
	w.last, w.steps = t.number, w.steps+1
	depth := min(2*w.steps, walkArticles, uint64(walkBytes/(t.BodyBytes+1)))
	g, exists := c.findGroup(c.group)
	if !exists || w.fetched > t.number+depth/2 {
		return
	}
	_ = c.index.Rows(g, article.Range{Low: max(w.fetched, t.number) + 1, High: t.number + depth}, func(row index.Row) error {
		record, err := c.index.History(row.ID())
		if room := min(record.BodyBytes+fetchOverhead, prefetchBudget); record.Logged() && c.server.walking.TryAcquire(room) {
			c.server.prefetch(record.Key, c.server.walking, room)
		}
		w.fetched = row.Number
		return err // which the client will meet if it comes this far
	})
}

// prefetch brings an object into the cache, and then gives back its room.
func (s *Server) prefetch(key chord.ID, budget *semaphore.Weighted, room int64) {
	s.work.Go(func() {
		defer budget.Release(room)
		if held, _ := s.config.DHT.Count(s.closing, s.config.Ring.Self(), key); held == 0 && !s.objects.cache.Has(key) {
			_, _ = s.objects.fetch(s.closing, key) // a reader will try again
		}
	})
}

// fetchOnArrival follows the log for the groups that the operator has named.
func (f *followers) fetchOnArrival() error {
	budget := semaphore.NewWeighted(prefetchBudget)
	return f.follow("prefetch", func(e *index.Entry) error {
		room := min(e.BodyBytes+fetchOverhead, prefetchBudget)
		if !e.Hidden && f.policy.Prefetch.MatchAny(e.Header.Groups(maxCrossposts)) && budget.Acquire(f.ctx, room) == nil {
			f.prefetch(e.Key, budget, room)
		}
		return nil
	}, nil)
}
