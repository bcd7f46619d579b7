package feeds

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
)

// divide cuts articles into the turns that connections take.
func (f *Feed) divide(entries []index.Entry) chan []index.Entry {
	var plain, suspects []index.Entry
	for _, e := range entries {
		if f.deferred[e.Sequence].suspect {
			suspects = append(suspects, e)
		} else {
			plain = append(plain, e)
		}
	}
	rand.Shuffle(len(suspects), func(i, j int) { suspects[i], suspects[j] = suspects[j], suspects[i] })
	turns := make(chan []index.Entry, len(entries))
	defer close(turns)
	for some := range slices.Chunk(plain, min(offersPerTurn, len(plain)/len(f.links)+1)) {
		turns <- some
	}
	for one := range slices.Chunk(suspects, 1) {
		turns <- one
	}
	return turns
}

// offer shares the articles out among the connections. It fails if the peer seems to be down.
func (f *Feed) offer(ctx context.Context, entries []index.Entry) error {
	var (
		turns   = f.divide(entries)
		working sync.WaitGroup
		mu      sync.Mutex
		taken   []turn
		failure error
	)
	for _, l := range f.links[:min(len(f.links), len(turns))] {
		working.Go(func() {
			// A peer may allow fewer connections than we try. One that cannot be made takes no turn.
			var mine []turn
			err := l.connect(ctx)
			for err == nil && len(turns) > 0 {
				t := turn{link: l}
				err = t.offer(ctx, <-turns)
				mine = append(mine, t)
			}
			mu.Lock()
			defer mu.Unlock()
			taken = append(taken, mine...)
			failure = cmp.Or(failure, err)
		})
	}
	working.Wait()
	slices.SortStableFunc(f.links, func(a, b *link) int { return a.failures - b.failures })

	for _, e := range entries {
		r := f.deferred[e.Sequence]
		r.pause = min(max(2*r.pause, firstRetry), lastRetry)
		r.at = time.Now().Add(r.pause)
		f.deferred[e.Sequence] = r
	}
	for _, t := range taken {
		for _, sequence := range t.settled {
			delete(f.deferred, sequence)
			failure = nil
		}
		if e := t.unanswered; e != nil {
			r := f.deferred[e.Sequence]
			r.suspect = true
			f.deferred[e.Sequence] = r
			failure = nil
			f.complaints.Do(func() { f.config.Log.Warn("a peer hung up on an article; it will be offered again", "id", e.ID) })
		}
	}
	return failure
}
