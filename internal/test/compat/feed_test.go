//go:build compat

package compat

import (
	"context"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/pace"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

const (
	feedGroup    = "local.feed"
	otherGroup   = "local.other" // for articles that are not the feed's
	feedInterval = 50 * time.Millisecond
)

// A feed is an outside peer that never pauses. It offers each article to the next node
// in turn, and to the one after that for as long as the article is deferred.
type feed struct {
	t *testing.T

	mu    sync.Mutex
	acked []fedArticle
}

type fedArticle struct{ id, text string }

// startFeed feeds some NNTP addresses until the test ends.
func startFeed(t *testing.T, addrs []string) *feed {
	f := &feed{t: t}
	var feeding sync.WaitGroup
	feeding.Go(func() { f.run(t.Context(), addrs) })
	t.Cleanup(feeding.Wait)
	return f
}

func (f *feed) run(ctx context.Context, addrs []string) {
	next := newFedArticle(0)
	for turn := 0; pace.Sleep(ctx, feedInterval); turn++ {
		addr := addrs[turn%len(addrs)]
		if f.offer(addr, next) {
			f.mu.Lock()
			f.acked = append(f.acked, next)
			next = newFedArticle(len(f.acked))
			f.mu.Unlock()
		}
	}
}

// newFedArticle makes one article in 101 large enough to travel in pieces.
func newFedArticle(serial int) fedArticle {
	id := fmt.Sprintf("<%d@feed.example>", serial)
	lines := 1 + serial%40
	if serial%101 == 0 {
		lines = 25_000
	}
	return fedArticle{id, tc.Article(id, feedGroup, strings.Repeat(". \xe9\xff "+id+"\n", lines)+"end")}
}

// offer reports whether a node has acknowledged an article. A node may be down or defer it, but may not reject it.
func (f *feed) offer(addr string, a fedArticle) bool {
	conn, err := net.Dial("tcp", addr)
	if err != nil {
		return false
	}
	c := nntp.NewClient(conn, tc.Patience)
	defer c.Close()
	if _, err := c.Reply(200); err != nil {
		return false
	}
	reply, _ := c.Ask("IHAVE "+a.id, 335) // without a reply, the code is 0
	switch reply.Code {
	case 435: // it was taken at an earlier try, whose reply was lost
		return true
	case 335:
		c.Raw([]byte(tc.Wire(a.text)))
		_ = c.Flush() // if it fails, so does Reply
		reply, _ = c.Reply(235)
	}
	if reply.Code == 437 {
		f.t.Errorf("%s rejected %s: %v", addr, a.id, reply)
	}
	return reply.Code == 235
}

// acknowledged returns the articles that the cluster has acknowledged so far.
func (f *feed) acknowledged() []fedArticle {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Clip(f.acked)
}

// await waits until the cluster has acknowledged some more articles.
func (f *feed) await(count int) {
	f.t.Helper()
	before := len(f.acknowledged())
	tc.Await(f.t, "the cluster takes articles", func() bool { return len(f.acknowledged()) >= before+count })
}
