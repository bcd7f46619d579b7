package link

import (
	"context"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

const stallTimeout = 15 * time.Second

// A Dialer makes links from one front end.
type Dialer struct {
	Index *index.Index
	Ring  *chord.Ring
	// Connect returns an authenticated connection to another front end.
	Connect func(context.Context, chord.Node) (net.Conn, error)
}

// Dial opens a link, which is closed when ctx ends or the peer is found to be down.
func (d *Dialer) Dial(ctx context.Context, peer chord.Node) (*Link, error) {
	return d.dial(ctx, peer, false)
}

// DialVouching is Dial for a link on which everything that is sent is in this front
// end's log. The peer then need not offer it back.
func (d *Dialer) DialVouching(ctx context.Context, peer chord.Node) (*Link, error) {
	return d.dial(ctx, peer, true)
}

func (d *Dialer) dial(ctx context.Context, peer chord.Node, vouch bool) (*Link, error) {
	ctx, stop := context.WithCancel(ctx)
	go func() {
		defer stop()
		d.awaitDown(ctx, peer)
	}()
	conn, err := d.Connect(ctx, peer)
	if err != nil {
		stop()
		return nil, err
	}
	l := &Link{Client: nntp.NewClient(conn, stallTimeout), Peer: peer, index: d.Index, stop: stop}
	context.AfterFunc(ctx, l.Client.Close)
	if err := l.greet(vouch); err != nil {
		l.Close()
		return nil, err
	}
	return l, nil
}

// awaitDown returns when a peer is down, or has started again, or ctx ends.
func (d *Dialer) awaitDown(ctx context.Context, peer chord.Node) {
	for ctx.Err() == nil {
		changed := d.Ring.Changed()
		if m, _ := d.Ring.Member(peer.ID); !m.Up || m.Node != peer {
			return
		}
		select {
		case <-changed:
		case <-ctx.Done():
		}
	}
}

// Others returns the other front ends in order of identity, from this one round.
func (d *Dialer) Others() []chord.Member {
	members := d.Ring.Members()
	self := d.Ring.Self().ID
	at := slices.IndexFunc(members, func(m chord.Member) bool { return m.ID == self })
	others := slices.Concat(members[at+1:], members[:at])
	return slices.DeleteFunc(others, func(m chord.Member) bool { return !m.Frontend })
}

// CallAll makes a call to every other front end that is up, all at once. It returns how
// many front ends it has missed, because they are down or the call failed.
func (d *Dialer) CallAll(ctx context.Context, call func(*Link) error) (missed int) {
	var (
		calls   sync.WaitGroup
		reached atomic.Int64
	)
	others := d.Others()
	for _, m := range others {
		if !m.Up {
			continue
		}
		calls.Go(func() {
			l, err := d.Dial(ctx, m.Node)
			if err != nil {
				return
			}
			defer l.Close()
			if call(l) == nil {
				reached.Add(1)
			}
		})
	}
	calls.Wait()
	return len(others) - int(reached.Load())
}
