// Package feeds sends whole articles to news servers outside the cluster.
package feeds

import (
	"cmp"
	"context"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/base/pace"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/news/journal"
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
	// Cleared returns how far the log has passed the site's filters.
	Cleared func() uint64
	Tally   *Tally
	Log     *slog.Logger
	// Note is told what the peer says of each article. It may be nil.
	Note func(journal.Event)
}

// A Tally counts a peer's verdicts on the articles that it was sent.
type Tally struct{ Sent, Rejected atomic.Int64 }

// progress is what a Feed tells other goroutines.
type progress struct {
	read     uint64
	deferred int
	trouble  string
}

// A Feed tails the log for one peer. Its backlog is the log past its stored cursor,
// which never passes an article that the peer has not settled.
type Feed struct {
	config     Config
	links      []*link
	read       uint64 // how far the log has been taken up
	saved      uint64 // the stored cursor
	deferred   map[uint64]retry
	complaints rate.Sometimes
	progress   atomic.Pointer[progress]
}

type retry struct {
	at    time.Time
	pause time.Duration
	// An article that has ended a connection is tried alone and last, so that it holds up no other.
	suspect bool
}

// New returns a Feed. A new one starts at the end of the log, unless it is to start from the oldest.
func New(c Config) (*Feed, error) {
	c.Log = c.Log.With("peer", c.Peer.Name)
	if c.Note == nil {
		c.Note = func(journal.Event) {}
	}
	f := &Feed{config: c, deferred: make(map[uint64]retry), complaints: rate.Sometimes{Interval: time.Minute}}
	for range cmp.Or(c.Peer.Connections, defaultConnections) {
		f.links = append(f.links, &link{config: &f.config})
	}
	err := f.resume()
	f.publish(nil)
	return f, err
}

func (f *Feed) publish(trouble error) {
	p := &progress{read: f.read, deferred: len(f.deferred)}
	if trouble != nil {
		p.trouble = trouble.Error()
	}
	f.progress.Store(p)
}

// Backlog returns the number of entries that are not settled, and why the peer could last not be fed.
func (f *Feed) Backlog() (int64, string) {
	p := f.progress.Load()
	return int64(f.config.Index.End()-p.read) + int64(p.deferred), p.trouble
}

func (f *Feed) cursorName() string { return "peer " + strings.ToLower(f.config.Peer.Name) }

// resume goes back to the oldest article once for each time that is newly asked for.
func (f *Feed) resume() (err error) {
	x := f.config.Index
	flag := f.cursorName() + " rewound" // a cursor that is 1 once that has been done
	rewound, _, err := x.Cursor(flag)
	var asked index.Cursor
	if f.config.Peer.Start == config.FromOldest {
		asked.Sequence = 1
	}
	if err == nil && asked.Sequence > rewound.Sequence {
		err = x.SetCursor(f.cursorName(), index.Cursor{})
	}
	if err == nil {
		f.read, err = x.Resume(f.cursorName())
	}
	if err != nil {
		return err
	}
	f.saved = f.read
	return x.SetCursor(flag, asked)
}

// Run feeds the peer until ctx ends.
func (f *Feed) Run(ctx context.Context) {
	var trouble error
	pause := firstRetry
	for ctx.Err() == nil {
		grown := f.config.Index.Grown()
		offered, err := f.round(ctx)
		if err != nil || offered > 0 || len(f.deferred) == 0 { // else nothing was due, which says nothing of the peer
			trouble = err
		}
		f.publish(trouble)
		if err != nil && ctx.Err() == nil {
			f.complaints.Do(func() { f.config.Log.Warn("cannot feed a peer; still trying", "err", err) })
			pace.Sleep(ctx, pause)
			pause = min(2*pause, lastRetry)
			continue
		}
		pause = firstRetry
		if f.read >= f.config.Cleared() || len(f.deferred) >= maxDeferred {
			select {
			case <-grown:
			case <-time.After(firstRetry):
			case <-ctx.Done():
			}
		}
	}
}

// round offers the articles that are due. It stores the cursor even if the peer fails half-way.
func (f *Feed) round(ctx context.Context) (offered int, err error) {
	entries, err := f.due()
	if err == nil {
		err = f.offer(ctx, entries)
	}
	saveErr := f.saveCursor()
	return len(entries), cmp.Or(err, saveErr)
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
	cleared := f.config.Cleared() // first, so that what is read shows the verdicts
	fresh, reached, err := f.config.Index.Read(f.read)
	if err != nil {
		return nil, err
	}
	f.read = max(f.read, min(reached, cleared))
	return append(entries, slices.DeleteFunc(fresh, func(e index.Entry) bool { return e.Sequence > f.read || !f.wants(&e) })...), nil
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
