package flood

import (
	"cmp"
	"context"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/link"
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

// keepPushing pushes the log to one peer until ctx ends, on a new link whenever one breaks.
func (f *Flooder) keepPushing(ctx context.Context, peer chord.Node, p *pusher) {
	pause := shortestPause
	quietSince := time.Now()
	for {
		l, err := f.dialToPush(ctx, peer, p)
		if err == nil {
			start := l.Cursor
			err = f.push(ctx, l, p)
			p.level.Store(false)
			p.reached.Store(0)
			l.Close()
			if l.Cursor != start {
				pause = shortestPause
				quietSince = time.Now()
			}
		}
		if !pace.Sleep(ctx, pause) {
			return
		}
		pause = min(2*pause, longestPause)
		if time.Since(quietSince) > quietFailure && pause == longestPause {
			f.config.Log.Warn("cannot flood to a peer; still trying", "peer", peer.Name(), "err", err)
			quietSince = time.Now()
		}
	}
}

func (f *Flooder) dialToPush(ctx context.Context, peer chord.Node, p *pusher) (*link.Link, error) {
	if err := f.config.MayPush(); err != nil {
		return nil, err
	}
	p.beginWait()
	return f.config.Dialer.DialVouching(ctx, peer)
}

// push sends the log as it grows, until the link fails.
func (f *Flooder) push(ctx context.Context, l *link.Link, p *pusher) error {
	x := f.config.Index
	opened := x.End()
	chore := f.config.NewChore(l)
	for {
		grown := x.Grown()
		end := x.End()
		p.beginWait()
		if err := f.pushStretch(ctx, l, opened); err != nil {
			return err
		}
		if err := saveCursor(l, end); err != nil {
			return err
		}
		p.reached.Store(l.Cursor.Sequence)
		if l.Cursor.Sequence > f.delivered.Load() { // a race can only leave it too low
			f.delivered.Store(l.Cursor.Sequence)
		}
		again, err := chore()
		if err != nil {
			return err
		}
		p.endWait()
		if l.Cursor.Sequence < end {
			continue
		}
		p.level.Store(true)
		select {
		case <-grown:
		case <-time.After(cmp.Or(again, heartbeat)):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// pushStretch sends the next entries. opened is where the log ended when the link was made.
//
// The cursor passes only what the peer has synced, or had already. An entry that the
// peer puts off is offered again until it is settled, so a cursor never skips an article.
func (f *Flooder) pushStretch(ctx context.Context, l *link.Link, opened uint64) error {
	entries, reached, err := f.config.Index.Read(l.Cursor.Sequence)
	if err != nil {
		return err
	}
	if err := l.SendGroups(); err != nil {
		return err
	}
	var offers []*index.Announcement
	due := f.config.Index.Due()
	for i, e := range entries {
		// The peer may have started again just before this link. It may then have lost
		// what it held, and it knows what it still holds by Message-ID alone.
		earlier := e.Sequence <= opened
		if earlier {
			entries[i].Serial = index.Serial{}
		}
		held := e.HeldBy == l.PeerLog && !earlier
		if !held && !e.Expiry.Passed(due) {
			offers = append(offers, &entries[i].Announcement)
		}
	}
	for pause := shortestPause; len(offers) > 0; pause = min(2*pause, longestPause) {
		wanted, putOff, err := offer(l, offers)
		if err != nil {
			return err
		}
		if _, err := take(l, wanted); err != nil {
			return err
		}
		offers = putOff
		if len(offers) > 0 && !pace.Sleep(ctx, pause) {
			return ctx.Err()
		}
	}
	l.Cursor.Sequence = reached
	return nil
}

// saveCursor has the peer store the cursor, and tells it if that is at the end of the log.
func saveCursor(l *link.Link, end uint64) error {
	command := "MARK " + link.FormatCursor(l.Cursor)
	if l.Cursor.Sequence >= end {
		command += " END"
	}
	_, err := l.Ask(command, 292)
	return err
}

// offer offers announcements, and returns in their order those that are wanted now and those to offer again.
func offer(l *link.Link, offers []*index.Announcement) (wanted, putOff []*index.Announcement, err error) {
	answers, err := l.Offer(offers)
	for i, answer := range answers {
		switch answer {
		case link.Wanted:
			wanted = append(wanted, offers[i])
		case link.Later:
			putOff = append(putOff, offers[i])
		case link.Had:
		}
	}
	return wanted, putOff, err
}

// take sends announcements, and returns when the peer has synced them all. It reports
// for each whether the peer holds it, and not another article with that ID.
func take(l *link.Link, announcements []*index.Announcement) (held []bool, err error) {
	held = make([]bool, len(announcements))
	send := func(i int) {
		l.Line("TAKEDHT ", announcements[i].ID)
		link.WriteAnnouncement(l.Writer, announcements[i])
	}
	receive := func(i int) error {
		reply, err := l.Reply(239, 439)
		held[i] = reply.Code == 239
		return err
	}
	return held, l.Pipeline(len(announcements), send, receive)
}
