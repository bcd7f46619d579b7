package flood

import (
	"context"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

const stallTimeout = 15 * time.Second

// A link is a connection to another front end.
type link struct {
	client *nntp.Client
	index  *index.Index
	peer   chord.Node
	log    index.LogID  // the peer's
	cursor index.Cursor // in our index; the peer stores it
	opened uint64       // the end of our log at that time
	stop   context.CancelFunc

	stamp     uint64 // of the high marks that the peer has
	deposited time.Time
}

// dial opens a link, which is closed when ctx ends or the peer is found to be down.
// On a link that vouches, everything sent is in this log, so the peer need not offer it back.
func (f *Flooder) dial(ctx context.Context, peer chord.Node, vouch bool) (*link, error) {
	ctx, stop := context.WithCancel(ctx)
	go func() {
		defer stop()
		f.awaitDown(ctx, peer)
	}()
	conn, err := f.config.Dial(ctx, peer)
	if err != nil {
		stop()
		return nil, err
	}
	l := &link{client: nntp.NewClient(conn, stallTimeout), index: f.config.Index, peer: peer, stop: stop}
	context.AfterFunc(ctx, l.client.Close)
	if err := l.greet(vouch); err != nil {
		l.close()
		return nil, err
	}
	return l, nil
}

func (f *Flooder) awaitDown(ctx context.Context, peer chord.Node) {
	for ctx.Err() == nil {
		changed := f.config.Ring.Changed()
		if !slices.Contains(f.config.Ring.Members(), chord.Member{Node: peer, Up: true}) {
			return
		}
		select {
		case <-changed:
		case <-ctx.Done():
		}
	}
}

func (l *link) greet(vouch bool) error {
	command := "MODE DHT " + FormatLogID(l.index.ID())
	if !vouch {
		command += " NEW"
	}
	if _, err := l.client.Ask(command, 200, 201); err != nil { // the greeting comes first
		return err
	}
	reply, err := l.client.Reply(203)
	if err != nil {
		return err
	}
	id, cursor, _ := strings.Cut(reply.Text, " ")
	if l.log, err = ParseLogID(id); err != nil {
		return err
	}
	l.cursor, err = ParseCursor(strings.Fields(cursor))
	l.opened = l.index.End()
	if _, lastChange := l.index.GroupChanges(math.MaxUint64); l.cursor.Sequence > l.opened || l.cursor.GroupChange > lastChange {
		l.cursor = index.Cursor{} // this index has been put back to an older copy
	}
	return err
}

func (l *link) close() { l.stop() }

// sendGroups brings the peer's groups up to date. It precedes every announcement,
// so that none arrives before its group.
func (l *link) sendGroups() error {
	changed, last := l.index.GroupChanges(l.cursor.GroupChange)
	blocks := slices.Collect(slices.Chunk(changed, groupsPerBlock))
	if len(blocks) == 0 {
		return nil
	}
	err := l.client.Pipeline(len(blocks),
		func(i int) {
			l.client.Line("TAKEGROUPS")
			WriteGroups(l.client.Writer, blocks[i])
		},
		func(int) error { _, err := l.client.Reply(290); return err })
	if err == nil {
		l.cursor.GroupChange = last
	}
	return err
}

// check offers announcements, and returns those that are wanted now and those to offer again.
func (l *link) check(offers []*index.Announcement) (wanted, deferred []*index.Announcement, err error) {
	err = l.client.Pipeline(len(offers),
		func(i int) { l.client.Line("CHECK ", offers[i].ID) },
		func(i int) error {
			reply, err := l.client.Reply(238, 431, 438)
			switch reply.Code {
			case 238:
				wanted = append(wanted, offers[i])
			case 431:
				deferred = append(deferred, offers[i])
			}
			return err
		})
	return wanted, deferred, err
}

// take sends announcements, and returns when the peer has synced them all. It reports
// for each whether the peer holds it, and not another article with that ID.
func (l *link) take(announcements []*index.Announcement) (held []bool, err error) {
	held = make([]bool, len(announcements))
	err = l.client.Pipeline(len(announcements),
		func(i int) {
			l.client.Line("TAKEDHT ", announcements[i].ID)
			writeAnnouncement(l.client.Writer, announcements[i])
		},
		func(i int) error {
			reply, err := l.client.Reply(239, 439)
			held[i] = reply.Code == 239
			return err
		})
	return held, err
}
