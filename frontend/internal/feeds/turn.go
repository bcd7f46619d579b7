package feeds

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"sync"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/journal"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// A turn is some articles that are offered on one link.
type turn struct {
	*link
	settled    []uint64     // the sequences of those that the peer has taken or refused
	unanswered *index.Entry // the one at which the connection failed
}

func (t *turn) offer(ctx context.Context, entries []index.Entry) (err error) {
	if t.streaming {
		err = t.stream(ctx, entries)
	}
	for i := 0; !t.streaming && i < len(entries) && err == nil; i++ {
		err = t.ihave(ctx, &entries[i])
	}
	return t.note(err)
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
			t.config.Log.Debug("cannot fetch an article for a peer yet", "id", e.ID, "err", errs[i])
		case bodies[i] == nil:
			t.config.Log.Error("an article is lost, and is not sent to a peer", "id", e.ID)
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
			reply, err := t.reply(&entries[i], 238, 431, 438, 501) // some servers say 501 of an ID that they dislike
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
		t.client.Line("IHAVE ", e.ID)
		if err := t.client.Flush(); err != nil {
			return err
		}
		reply, err := t.reply(e, 335, 435, 436, 501)
		switch reply.Code {
		case 335:
			t.write(p)
			flushErr := t.client.Flush()
			verdictErr := t.verdict(e, 235, 437, 436) // a peer may answer, or hang up, before it has read all
			return cmp.Or(flushErr, verdictErr)
		case 435, 501:
			t.settled = append(t.settled, e.Sequence)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// reply reads what the peer says of one article.
func (t *turn) reply(e *index.Entry, codes ...int) (nntp.Reply, error) {
	reply, err := t.client.Reply(codes...)
	if err != nil && (reply.Code == 0 || reply.Code == 400) { // any other code is about us, not the article
		t.unanswered = e
	}
	if kind, isVerdict := verdicts[reply.Code]; isVerdict && err == nil {
		t.tell(e, kind, reply)
	}
	return reply, err
}

// verdicts are the replies that the journal records. The others only ask for the article.
var verdicts = map[int]journal.Kind{
	235: journal.PeerAccepted, 239: journal.PeerAccepted,
	437: journal.PeerRefused, 439: journal.PeerRefused,
	435: journal.PeerDeclined, 438: journal.PeerDeclined, 501: journal.PeerDeclined,
	431: journal.PeerDeferred, 436: journal.PeerDeferred,
}

func (t *turn) tell(e *index.Entry, kind journal.Kind, reply nntp.Reply) {
	event := journal.Event{Kind: kind, ID: e.ID, Peer: t.config.Peer.Name}
	switch words := strings.TrimSpace(strings.TrimPrefix(reply.Text, e.ID)); {
	case kind == journal.PeerAccepted:
		event.Bytes = e.Size()
	case reply.Code == 439 && words == "":
		event.Detail = "439, with no reason; INN gives one only to a feed with ihave = true"
	default:
		event.Detail = strings.TrimSpace(fmt.Sprint(reply.Code, " ", words))
	}
	t.config.Note(event)
}

func (t *turn) verdict(e *index.Entry, taken, rejected, later int) error {
	reply, err := t.reply(e, taken, rejected, later)
	if err != nil {
		t.unanswered = e
	}
	if reply.Code == taken {
		t.config.Tally.Sent.Add(1)
	}
	if reply.Code == rejected {
		t.config.Tally.Rejected.Add(1)
		t.config.Log.Info("a peer refused an article", "id", e.ID, "reply", reply.Text)
	}
	if reply.Code == taken || reply.Code == rejected {
		t.settled = append(t.settled, e.Sequence)
	}
	return err
}
