// Package flood sends a front end's announcements and groups to the others.
//
// A new article's first TAKEDHT goes to a witness, a front end at another site,
// before the article is logged here. So an article that could not be made safe
// leaves nothing in history. After that, every front end pushes its log to a few
// peers, with a cursor for each.
package flood

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/dhash"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/link"
	"github.com/usenetdht/usenetdht/frontend/internal/work"
	"github.com/usenetdht/usenetdht/internal/base/pace"
)

// Config sets up a Flooder.
type Config struct {
	Index  *index.Index
	Ring   *chord.Ring
	Dialer *link.Dialer
	Disks  dhash.Disks
	// Peers names the sites or nodes to flood to. With none, a few are picked.
	Peers []string
	// Alone lets an article be taken when no witness answers.
	Alone bool
	// MayPush returns an error while the log must not be pushed.
	MayPush func() error
	// NewChore returns what else is to be done on a link to a peer, between pushes.
	NewChore func(*link.Link) link.Chore
	Now      func() time.Time
	Log      *slog.Logger
}

// A Flooder keeps other front ends up to date until it is closed.
type Flooder struct {
	config  Config
	self    chord.Node // for its identity and its site
	closing context.Context
	stop    context.CancelFunc
	running sync.WaitGroup

	started   time.Time
	caughtUp  *work.Latch
	delivered atomic.Uint64 // the furthest that a peer has come in the log
	backlogs  atomic.Int64  // the links whose senders have more to push

	pushing sync.Mutex // only keepPeers changes pushers, so it reads them without
	pushers map[chord.Node]*pusher

	asking           *work.Group // the panels
	articles, groups *panel

	witnessing sync.Mutex
	witness    *link.Link
	hangUp     context.CancelFunc         // ends witness, even while it is being dialled
	shunned    map[chord.NodeID]time.Time // when each last failed as a witness

	fetched atomic.Pointer[time.Time] // when the last fetch of the groups began
}

// Start begins to flood.
func Start(config Config) *Flooder {
	f := &Flooder{
		config:   config,
		self:     config.Ring.Self(),
		started:  config.Now(),
		caughtUp: work.NewLatch(),
		shunned:  make(map[chord.NodeID]time.Time),
		pushers:  make(map[chord.Node]*pusher),
		asking:   work.NewGroup(),
	}
	f.articles = f.newPanel(newArticleExchange, f.knowsArticles)
	f.groups = f.newPanel(newGroupExchange, f.knowsGroups)
	if f.Solitary() {
		f.caughtUp.Open()
	}
	f.closing, f.stop = context.WithCancel(context.Background())
	f.running.Go(f.keepPeers)
	return f
}

// Close ends all links, and fails any call that is in progress.
func (f *Flooder) Close() {
	f.stop()
	f.asking.Close()
	f.running.Wait()
}

// CaughtUp opens once a peer has pushed all that this front end missed while it was away.
func (f *Flooder) CaughtUp() *work.Latch { return f.caughtUp }

// Alone reports whether this front end may act without hearing from another.
func (f *Flooder) Alone() bool { return f.config.Alone || f.Solitary() }

// Solitary reports whether the cluster has no other front end.
func (f *Flooder) Solitary() bool {
	for m := range f.config.Ring.All() {
		if m.Frontend && m.ID != f.self.ID {
			return false
		}
	}
	return true
}

// Undelivered returns how many of the log's present entries no peer has yet. It
// waits a moment for those that are on their way.
func (f *Flooder) Undelivered(ctx context.Context) uint64 {
	end := f.config.Index.End()
	for range 20 {
		if f.delivered.Load() >= end || !pace.Sleep(ctx, shortestPause) {
			break
		}
	}
	return end - min(f.delivered.Load(), end)
}
