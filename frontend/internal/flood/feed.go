package flood

import (
	"context"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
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
			err = l.follow(ctx)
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
	select {
	case <-time.After(*pause):
		*pause = min(2**pause, longestPause)
		return true
	case <-ctx.Done():
		return false
	}
}

func (l *link) follow(ctx context.Context) error {
	for {
		grown, before := l.index.Grown(), l.cursor
		if err := l.advance(ctx); err != nil {
			return err
		}
		if l.cursor != before {
			if err := l.index.SetCursor(l.cursorName(), l.cursor); err != nil {
				return err
			}
			continue
		}
		select {
		case <-grown:
		case <-time.After(heartbeat):
			if _, err := l.client.Ask("DATE", 111); err != nil {
				return err
			}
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
	for i := range entries {
		if entries[i].HeldBy != l.log {
			offers = append(offers, &entries[i].Announcement)
		}
	}
	for pause := shortestPause; len(offers) > 0; {
		var wanted []*index.Announcement
		if wanted, offers, err = l.check(offers); err != nil {
			return err
		}
		if err := l.take(wanted); err != nil {
			return err
		}
		if len(offers) > 0 && !sleep(ctx, &pause) {
			return ctx.Err()
		}
	}
	l.cursor.Sequence = reached
	return nil
}
