// Package feeds sends whole articles to news servers outside the cluster.
package feeds

import (
	"cmp"
	"context"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/pace"
)

const (
	defaultConnections = 2
	offersPerTurn      = 256
	// With this many articles waiting for another try, no new ones are taken up.
	maxDeferred = 10_000
	firstRetry  = time.Second
	lastRetry   = time.Minute
)

// Config sets up a Feed.
type Config struct {
	Peer  config.Peer
	Site  string
	Index *index.Index
	// Body returns an article's body in wire format, or nil and no error if it is lost.
	Body func(context.Context, *index.Announcement) ([]byte, error)
	Log  *slog.Logger
}

// A Feed follows the log for one peer. Its backlog is the log past its stored cursor,
// which never passes an article that the peer has not settled.
type Feed struct {
	config     Config
	links      []*link
	read       uint64 // how far the log has been taken up
	saved      uint64 // the stored cursor
	deferred   map[uint64]retry
	complaints rate.Sometimes
}

type retry struct {
	at    time.Time
	pause time.Duration
}

// New returns a Feed. A new one starts at the end of the log, unless it is to start from the oldest.
func New(c Config) (*Feed, error) {
	c.Log = c.Log.With("peer", c.Peer.Name)
	f := &Feed{config: c, deferred: make(map[uint64]retry), complaints: rate.Sometimes{Interval: time.Minute}}
	for range cmp.Or(c.Peer.Connections, defaultConnections) {
		f.links = append(f.links, &link{config: &f.config})
	}
	var err error
	f.read, err = c.Index.Resume(f.cursorName(), c.Peer.Start == config.FromOldest)
	return f, err
}

// cursorName includes where the feed starts, so that a change to "oldest" sends everything.
func (f *Feed) cursorName() string {
	return "peer " + strings.ToLower(f.config.Peer.Name) + " " + cmp.Or(f.config.Peer.Start, "now")
}

// Run feeds the peer until ctx ends.
func (f *Feed) Run(ctx context.Context) {
	for pause := firstRetry; ctx.Err() == nil; {
		grown := f.config.Index.Grown()
		entries, err := f.due()
		if err == nil {
			err = f.offer(ctx, entries)
		}
		if err = cmp.Or(err, f.saveCursor()); err != nil && ctx.Err() == nil {
			f.complaints.Do(func() { f.config.Log.Warn("cannot feed a peer; still trying", "err", err) })
			pace.Sleep(ctx, pause)
			pause = min(2*pause, lastRetry)
			continue
		}
		if pause = firstRetry; f.read >= f.config.Index.End() || len(f.deferred) >= maxDeferred {
			select {
			case <-grown:
			case <-time.After(firstRetry):
			case <-ctx.Done():
			}
		}
	}
}

// due returns the articles to offer now, in the order of the log.
func (f *Feed) due() (entries []index.Entry, err error) {
	for _, sequence := range slices.Sorted(maps.Keys(f.deferred)) {
		if time.Now().Before(f.deferred[sequence].at) || len(entries) >= 4*offersPerTurn {
			continue
		}
		e, found, err := f.config.Index.Entry(sequence)
		switch {
		case err != nil:
			return nil, err
		case found && f.wants(&e):
			entries = append(entries, e)
		default: // it has expired, or been cancelled
			delete(f.deferred, sequence)
		}
	}
	if len(f.deferred) >= maxDeferred {
		return entries, nil
	}
	fresh, reached, err := f.config.Index.Read(f.read)
	if err != nil {
		return nil, err
	}
	f.read = reached
	return append(entries, slices.DeleteFunc(fresh, func(e index.Entry) bool { return !f.wants(&e) })...), nil
}

func (f *Feed) wants(e *index.Entry) bool {
	peer := f.config.Peer
	local := slices.Contains(strings.Fields(strings.ToLower(strings.ReplaceAll(e.Header.Get("Distribution"), ",", " "))), "local")
	return !e.Hidden && !local && // RFC 5536 §3.2.4
		(peer.MaxSize == 0 || e.Size() <= int64(peer.MaxSize)) &&
		(peer.Send.IsZero() || peer.Send.MatchAny(e.Header.Groups(-1))) &&
		!e.Header.Visited(peer.Name) && !slices.ContainsFunc(peer.Aliases, e.Header.Visited)
}

// offer shares the articles out among the connections. It fails if none of them works.
func (f *Feed) offer(ctx context.Context, entries []index.Entry) error {
	if len(entries) == 0 {
		return nil
	}
	size := min(offersPerTurn, (len(entries)+len(f.links)-1)/len(f.links))
	turns := make(chan []index.Entry, len(entries))
	for turn := range slices.Chunk(entries, size) {
		turns <- turn
	}
	close(turns)

	var (
		working sync.WaitGroup
		mu      sync.Mutex
		settled = make(map[uint64]bool)
		failure error
	)
	for _, l := range f.links[:min(len(f.links), len(turns))] {
		working.Go(func() {
			// A peer may allow fewer connections than we try. One that cannot be made takes no turn.
			err := l.connect(ctx)
			for err == nil && len(turns) > 0 {
				var done []uint64
				done, err = l.offer(ctx, <-turns)
				mu.Lock()
				for _, sequence := range done {
					settled[sequence] = true
				}
				mu.Unlock()
			}
			mu.Lock()
			defer mu.Unlock()
			failure = cmp.Or(failure, err)
		})
	}
	working.Wait()

	for _, e := range entries {
		pause := min(max(2*f.deferred[e.Sequence].pause, firstRetry), lastRetry)
		if f.deferred[e.Sequence] = (retry{time.Now().Add(pause), pause}); settled[e.Sequence] {
			delete(f.deferred, e.Sequence)
		}
	}
	// The connections that work go first next time.
	slices.SortStableFunc(f.links, func(a, b *link) int { return a.failures - b.failures })
	if len(settled) > 0 {
		return nil
	}
	return failure
}

func (f *Feed) saveCursor() error {
	settled := f.read
	for sequence := range f.deferred {
		settled = min(settled, sequence-1)
	}
	if settled == f.saved {
		return nil
	}
	f.saved = settled
	return f.config.Index.SetCursor(f.cursorName(), index.Cursor{Sequence: settled})
}
