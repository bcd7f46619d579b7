//go:build deploy

package deploytest

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/pace"
)

const feedInterval = 500 * time.Millisecond

// A feed offers new articles to every node, until it is stopped or the run ends.
type feed struct {
	client remote
	stop   func()

	mu     sync.Mutex
	acked  []string
	taken  map[*node]int
	missed int
}

func startFeed(client remote, nodes []*node) *feed {
	ctx, cancel := context.WithCancel(running)
	var feeders sync.WaitGroup
	f := &feed{client: client, taken: make(map[*node]int)}
	f.stop = func() {
		cancel()
		feeders.Wait()
	}
	client.t.Cleanup(f.stop)
	for _, n := range nodes {
		feeders.Go(func() {
			for pace.Sleep(ctx, feedInterval) {
				f.offer(n)
			}
		})
	}
	return f
}

func (f *feed) offer(n *node) {
	acked, err := f.client.send(feedVerb, newsAddrs(n)[0], newID())
	f.mu.Lock()
	defer f.mu.Unlock()
	f.acked = append(f.acked, acked...)
	f.taken[n] += len(acked)
	if err != nil {
		f.missed++
	}
}

func (f *feed) acknowledged() []string {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Clone(f.acked)
}

func (f *feed) takenBy(n *node) int {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.taken[n]
}

// awaitMore waits until each node has acknowledged a number of further articles.
func (f *feed) awaitMore(count int, nodes ...*node) {
	f.client.t.Helper()
	before := make(map[*node]int)
	for _, n := range nodes {
		before[n] = f.takenBy(n)
	}
	eventually(f.client.t, "the nodes take articles", func() error {
		for _, n := range nodes {
			if more := f.takenBy(n) - before[n]; more < count {
				return fmt.Errorf("%s has taken %d of %d", n.host, more, count)
			}
		}
		return nil
	})
}

func (f *feed) report(stage string) {
	f.client.t.Helper()
	f.mu.Lock()
	defer f.mu.Unlock()
	f.client.t.Logf("%s: %d articles acknowledged, %d deferred or unanswered", stage, len(f.acked), f.missed)
}
