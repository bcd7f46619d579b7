// Package flood sends a front end's announcements and groups to the others.
//
// A new article's first TAKEDHT goes to a witness, a front end at another site,
// before the article is logged here. So an article that could not be made safe
// leaves nothing in history. After that it spreads by a cursor over the log for
// each peer, at every front end.
package flood

import (
	"context"
	"log/slog"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/base/pace"
)

// Config sets up a Flooder.
type Config struct {
	Index *index.Index
	Ring  *chord.Ring
	Dial  func(context.Context, chord.Node) (net.Conn, error)
	// Peers names the sites or nodes to flood to. With none, a few are picked.
	Peers []string
	// Alone lets an article be taken when no witness answers.
	Alone bool
	// Leads returns the line of numbers that this front end gives, if it gives any.
	Leads func() (line chord.NodeID, leads bool)
	Now   func() time.Time
	Log   *slog.Logger
}

// A Flooder keeps other front ends up to date until it is closed.
type Flooder struct {
	config  Config
	closing context.Context
	stop    context.CancelFunc
	work    sync.WaitGroup

	delivered atomic.Uint64 // the furthest that a peer has come in the log

	witnessing sync.Mutex
	witness    *link
	shunned    map[chord.NodeID]time.Time // when each last failed as a witness

	fetching sync.Mutex
	fetched  time.Time              // when the groups were last fetched
	seen     map[index.LogID]uint64 // the last group change fetched from each log
}

// Start begins to flood.
func Start(config Config) *Flooder {
	f := &Flooder{config: config, shunned: make(map[chord.NodeID]time.Time), seen: make(map[index.LogID]uint64)}
	f.closing, f.stop = context.WithCancel(context.Background())
	f.work.Go(f.followMembership)
	return f
}

// Close ends all links, and fails any call that is in progress.
func (f *Flooder) Close() {
	f.stop()
	f.work.Wait()
}

// others returns the other front ends in order of identity, from this one round.
func (f *Flooder) others() []chord.Member {
	members, self := f.config.Ring.Members(), f.config.Ring.Self()
	at := slices.IndexFunc(members, func(m chord.Member) bool { return m.ID == self.ID })
	return slices.DeleteFunc(slices.Concat(members[at+1:], members[:at]), func(m chord.Member) bool { return !m.Frontend })
}

// choosePeers picks the front ends 1, 2, 4, ... places on, so that news reaches n
// of them in log n steps. Those that are down keep their places, since a new pair
// must go through the whole log. The next one that is up keeps the circle closed.
func choosePeers(others []chord.Member, named []string) []chord.Node {
	var peers []chord.Node
	for i, m := range others {
		chosen := i&(i+1) == 0 || len(peers) == 0
		if len(named) > 0 {
			chosen = slices.Contains(named, m.Site) || slices.Contains(named, m.Name())
		}
		if chosen && m.Up {
			peers = append(peers, m.Node)
		}
	}
	return peers
}

func (f *Flooder) followMembership() {
	feeds := make(map[chord.Node]context.CancelFunc)
	for {
		changed := f.config.Ring.Changed()
		peers := choosePeers(f.others(), f.config.Peers)
		if len(peers) == 0 && slices.ContainsFunc(f.others(), func(m chord.Member) bool { return m.Up }) {
			f.config.Log.Warn("flood_peers names no front end that is up, so this one floods to nobody", "flood_peers", f.config.Peers)
		}
		for peer, stop := range feeds {
			if !slices.Contains(peers, peer) {
				stop()
				delete(feeds, peer)
			}
		}
		for _, peer := range peers {
			if feeds[peer] == nil {
				ctx, stop := context.WithCancel(f.closing)
				feeds[peer] = stop
				f.work.Go(func() { f.feed(ctx, peer) })
			}
		}
		select {
		case <-changed:
		case <-f.closing.Done():
			return
		}
	}
}

// Solitary reports whether the cluster has no other front end.
func (f *Flooder) Solitary() bool { return len(f.others()) == 0 }

// Undelivered returns how many of the log's present entries no peer has yet. It
// waits a moment for those that are on their way.
func (f *Flooder) Undelivered(ctx context.Context) uint64 {
	end := f.config.Index.End()
	for tries := 0; tries < 20 && f.delivered.Load() < end && pace.Sleep(ctx, shortestPause); {
		tries++
	}
	return end - min(f.delivered.Load(), end)
}
