package feeds

import (
	"cmp"
	"context"
	"crypto/tls"
	"net"
	"sync"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/nntp"
)

const (
	dialTimeout  = 20 * time.Second
	stallTimeout = 2 * time.Minute
	// A connection that has been idle this long may have been closed, and is made anew.
	maxIdle = time.Minute
	// These bound the bodies that one connection holds in memory.
	bytesPerSend    = 4 << 20
	articlesPerSend = 128
)

// A link is one connection to the peer.
type link struct {
	config    *Config
	client    *nntp.Client // nil while there is none
	hangUp    func()
	streaming bool
	used      time.Time
	failures  int // in a row
}

func (l *link) connect(ctx context.Context) error {
	if l.client != nil && time.Since(l.used) < maxIdle {
		return nil
	}
	l.close()
	peer, dialer := l.config.Peer, &net.Dialer{Timeout: dialTimeout}
	dial := dialer.DialContext
	if peer.TLS {
		dial = (&tls.Dialer{NetDialer: dialer}).DialContext
	}
	conn, err := dial(ctx, "tcp", peer.To)
	if err == nil {
		client := nntp.NewClient(conn, stallTimeout)
		unhook := context.AfterFunc(ctx, client.Close)
		l.client, l.hangUp = client, func() { unhook(); client.Close() }
		err = l.greet()
	}
	return l.note(err)
}

func (l *link) greet() error {
	if _, err := l.client.Reply(200, 201); err != nil {
		return err
	}
	if peer := l.config.Peer; peer.Login != "" {
		reply, err := l.client.Ask("AUTHINFO USER "+peer.Login, 281, 381)
		if reply.Code == 381 {
			_, err = l.client.Ask("AUTHINFO PASS "+peer.Password, 281)
		}
		if err != nil {
			return err
		}
	}
	reply, err := l.client.Ask("MODE STREAM")
	l.streaming = reply.Code == 203
	return err
}

// note closes the link after an error.
func (l *link) note(err error) error {
	if l.used = time.Now(); err == nil {
		l.failures = 0
	} else {
		l.failures++
		l.close()
	}
	return err
}

func (l *link) close() {
	if l.client != nil {
		l.hangUp()
		l.client = nil
	}
}

// offer returns the sequences of the articles that the peer has taken or refused.
func (l *link) offer(ctx context.Context, entries []index.Entry) (settled []uint64, err error) {
	t := turn{link: l}
	if l.streaming {
		err = t.stream(ctx, entries)
	}
	for i := 0; !l.streaming && i < len(entries) && err == nil; i++ {
		err = t.ihave(ctx, &entries[i])
	}
	return t.settled, l.note(err)
}

// A turn is one call of offer.
type turn struct {
	*link
	settled []uint64
}

// A parcel is an article with its body.
type parcel struct {
	*index.Entry
	body []byte
}

// fetch returns the articles whose bodies can be had now. One that is lost is settled.
func (t *turn) fetch(ctx context.Context, entries []*index.Entry) (parcels []parcel) {
	bodies, errs := make([][]byte, len(entries)), make([]error, len(entries))
	var fetches sync.WaitGroup
	for i, e := range entries {
		fetches.Go(func() { bodies[i], errs[i] = t.config.Body(ctx, &e.Announcement) })
	}
	fetches.Wait()
	for i, e := range entries {
		switch {
		case errs[i] != nil:
		case bodies[i] == nil:
			t.settled = append(t.settled, e.Sequence)
		default:
			parcels = append(parcels, parcel{e, bodies[i]})
		}
	}
	return parcels
}

func (t *turn) write(p parcel) {
	t.client.Raw(p.Head(t.config.Site))
	t.client.Line()
	t.client.Raw(p.body)
	t.client.End()
}

func (t *turn) stream(ctx context.Context, entries []index.Entry) error {
	var wanted []*index.Entry
	err := t.client.Pipeline(len(entries),
		func(i int) { t.client.Line("CHECK ", entries[i].ID) },
		func(i int) error {
			reply, err := t.client.Reply(238, 431, 438, 501) // some servers say 501 of an ID that they dislike
			switch reply.Code {
			case 238:
				wanted = append(wanted, &entries[i])
			case 438, 501:
				t.settled = append(t.settled, entries[i].Sequence)
			}
			return err
		})
	for len(wanted) > 0 && err == nil {
		n, size := 1, wanted[0].Size()
		for ; n < min(len(wanted), articlesPerSend) && size+wanted[n].Size() <= bytesPerSend; n++ {
			size += wanted[n].Size()
		}
		parcels := t.fetch(ctx, wanted[:n])
		wanted = wanted[n:]
		err = t.client.Pipeline(len(parcels),
			func(i int) {
				t.client.Line("TAKETHIS ", parcels[i].ID)
				t.write(parcels[i])
			},
			func(i int) error { return t.verdict(parcels[i].Entry, 239, 439, 431) })
	}
	return err
}

func (t *turn) ihave(ctx context.Context, e *index.Entry) error {
	// The body comes first: after a 335 there is no way to say that it cannot be had.
	for _, p := range t.fetch(ctx, []*index.Entry{e}) {
		reply, err := t.client.Ask("IHAVE "+e.ID, 335, 435, 436, 501)
		switch reply.Code {
		case 335:
			t.write(p)
			return cmp.Or(t.client.Flush(), t.verdict(e, 235, 437, 436))
		case 435, 501:
			t.settled = append(t.settled, e.Sequence)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (t *turn) verdict(e *index.Entry, taken, rejected, later int) error {
	reply, err := t.client.Reply(taken, rejected, later)
	if reply.Code == rejected {
		t.config.Log.Debug("a peer rejected an article", "id", e.ID, "reply", reply.Text)
	}
	if reply.Code == taken || reply.Code == rejected {
		t.settled = append(t.settled, e.Sequence)
	}
	return err
}
