package flood

import (
	"context"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/base/pace"
)

const (
	shortestPause = 20 * time.Millisecond
	longestPause  = time.Second
	// An idle link is checked this often, which also keeps it open.
	heartbeat = 30 * time.Second
	// A link that cannot be made for this long is reported.
	quietFailure = 30 * time.Second
)

// feed follows the log for one peer until ctx ends.
func (f *Flooder) feed(ctx context.Context, peer chord.Node) {
	pause, quietSince := shortestPause, time.Now()
	for {
		l, err := f.dial(ctx, peer, true)
		if err == nil {
			start := l.cursor
			err = f.follow(ctx, l)
			if l.close(); l.cursor != start {
				pause, quietSince = shortestPause, time.Now()
			}
		}
		if !sleep(ctx, &pause) {
			return
		}
		if time.Since(quietSince) > quietFailure && pause == longestPause {
			f.config.Log.Warn("cannot flood to a peer; still trying", "peer", peer.Name(), "err", err)
			quietSince = time.Now()
		}
	}
}

// sleep waits for the pause and doubles it. It returns false if ctx ends.
func sleep(ctx context.Context, pause *time.Duration) bool {
	defer func() { *pause = min(2**pause, longestPause) }()
	return pace.Sleep(ctx, *pause)
}

func (f *Flooder) follow(ctx context.Context, l *link) error {
	for {
		grown := l.index.Grown()
		end := l.index.End()
		if err := l.advance(ctx); err != nil {
			return err
		}
		mark := "MARK " + FormatCursor(l.cursor)
		if l.cursor.Sequence >= end {
			mark += " END"
		}
		if _, err := l.client.Ask(mark, 292); err != nil {
			return err
		}
		if l.cursor.Sequence > f.delivered.Load() { // a race can only leave it too low
			f.delivered.Store(l.cursor.Sequence)
		}
		pause, err := f.deposit(l)
		if err != nil {
			return err
		}
		if l.cursor.Sequence < end {
			continue
		}
		select {
		case <-grown:
		case <-time.After(pause):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// advance sends the next stretch of the log. The cursor passes only what the peer has synced.
func (l *link) advance(ctx context.Context) error {
	entries, reached, err := l.index.Read(l.cursor.Sequence)
	if err != nil {
		return err
	}
	if err := l.sendGroups(); err != nil {
		return err
	}
	var offers []*index.Announcement
	due := l.index.Due()
	for i, e := range entries {
		// What the peer held before this link, it may since have lost.
		if held := e.HeldBy == l.log && e.Sequence > l.opened; !held && !e.Expiry.Passed(due) {
			offers = append(offers, &entries[i].Announcement)
		}
	}
	for pause := shortestPause; len(offers) > 0; {
		var wanted []*index.Announcement
		if wanted, offers, err = l.check(offers); err != nil {
			return err
		}
		if _, err := l.take(wanted); err != nil {
			return err
		}
		if len(offers) > 0 && !sleep(ctx, &pause) {
			return ctx.Err()
		}
	}
	l.cursor.Sequence = reached
	return nil
}
