package flood

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/nntp"
)

const stallTimeout = 15 * time.Second

// A link is a connection to another front end.
type link struct {
	client *nntp.Client
	index  *index.Index
	peer   chord.Node
	log    index.LogID // the peer's
	cursor index.Cursor
	stop   context.CancelFunc
}

// dial opens a link, which is closed when ctx ends or the peer is found to be down.
// A link that vouches tells the peer that everything sent on it is in this log, so
// that the peer need not offer it back.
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
	command := "MODE DHT"
	if vouch {
		command += " " + FormatLogID(l.index.ID())
	}
	if _, err := l.client.Ask(command, 200, 201); err != nil { // the greeting comes first
		return err
	}
	reply, err := l.client.Reply(203)
	if err != nil {
		return err
	}
	id, _, _ := strings.Cut(reply.Text, " ")
	if l.log, err = ParseLogID(id); err != nil {
		return err
	}
	l.cursor, _, err = l.index.Cursor(l.cursorName())
	return err
}

// cursorName goes by the peer's log and not by its node, so a wiped index is sent everything.
func (l *link) cursorName() string { return "log " + FormatLogID(l.log) }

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

// take sends announcements, and returns when the peer has synced them all. A 439
// counts: it means that the peer has the ID already, or that the article has expired.
func (l *link) take(announcements []*index.Announcement) error {
	return l.client.Pipeline(len(announcements),
		func(i int) { writeAnnouncement(l.client.Writer, announcements[i]) },
		func(int) error { _, err := l.client.Reply(239, 439); return err })
}
