package explain

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/base/printable"
	"github.com/usenetdht/usenetdht/internal/news/journal"
	"github.com/usenetdht/usenetdht/merkle"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// maxEvents is how many of an article's events a node reads. A peer may put one off for days.
const maxEvents = 2000

// A teller says what one node knows.
type teller struct {
	clusterpb.UnimplementedJournalsServer
	site    string
	journal *journal.Journal
	news    *frontend.Server
}

func (t teller) Tell(ctx context.Context, request *clusterpb.TellRequest) (*clusterpb.TellResponse, error) {
	id := string(request.GetMessageId())
	response := new(clusterpb.TellResponse)
	if t.news == nil { // nothing happens to an article here that a front end does not tell
		return response, nil
	}
	events, err := t.journal.About(ctx, id, maxEvents)
	if err != nil {
		return nil, err
	}
	standing, err := t.news.Standing(id)
	if err != nil {
		return nil, err
	}
	response.Happenings = happenings(withStanding(events, standing.Events), request.GetSite() == t.site)
	if begins := t.journal.Begins(); !begins.IsZero() {
		response.JournalBegins = begins.Unix()
	}
	if standing.Key != (chord.ID{}) {
		response.Key = standing.Key[:]
		response.Expiry = int64(standing.Expiry)
		response.Entered = standing.Entered.UnixMilli()
		response.EnteredAt = printable.Text(standing.Site)
	}
	return response, nil
}

// withStanding adds how an article stands now, but for what its events have said already.
func withStanding(events, standing []journal.Event) []journal.Event {
	all := slices.Clone(events)
	for _, now := range standing {
		if !slices.ContainsFunc(events, func(e journal.Event) bool { return covers(e, now) }) {
			all = append(all, now)
		}
	}
	return all
}

func covers(past, now journal.Event) bool {
	switch now.Kind {
	case journal.NotOffered, journal.PeerAwaited:
		answered := past.Kind == journal.PeerAccepted || past.Kind == journal.PeerRefused || past.Kind == journal.PeerDeclined
		return answered && past.Peer == now.Peer
	case journal.Hidden:
		return past.Kind == journal.Hidden || past.Kind == journal.Cancelled
	case journal.Expired:
		return past.Kind == journal.WrittenOff
	default:
		return past.Kind == now.Kind
	}
}

// happenings puts events into words. One that is repeated is told once, with its count.
func happenings(events []journal.Event, ownSite bool) (all []*clusterpb.Happening) {
	type words struct {
		kind   journal.Kind
		detail string
	}
	var (
		told   = make(map[words]*clusterpb.Happening)
		counts = make(map[words]int)
	)
	for _, e := range events {
		w := words{e.Kind, printable.Text(detail(e, ownSite))}
		counts[w]++
		if h := told[w]; h != nil {
			h.Detail = fmt.Sprintf("%s (%d times, last at %s UTC)", w.detail, counts[w], clock(e.Time))
			continue
		}
		h := &clusterpb.Happening{Kind: printable.Text(string(w.kind)), Detail: w.detail}
		if !e.Time.IsZero() {
			h.Time = e.Time.UnixMicro()
		}
		told[w] = h
		all = append(all, h)
	}
	return all
}

func detail(e journal.Event, ownSite bool) string {
	var who string
	switch e.Kind {
	case journal.Accepted:
		return fmt.Sprintf("%s, for %s; %s; to expire %s", sender(e, ownSite), strings.Join(e.Groups, ","), humanize.Bytes(uint64(e.Bytes)), expiryOf(e))
	case journal.Mailed:
		return sender(e, ownSite) + "; sent to its moderator"
	case journal.Expired:
		return "its time under the cluster policy is over, or it was recycled or written off"
	case journal.Refused, journal.Duplicate, journal.Deferred:
		who = sender(e, ownSite)
	default:
		who = e.Peer
	}
	if who == "" || e.Detail == "" {
		return who + e.Detail
	}
	return who + ": " + e.Detail
}

func expiryOf(accepted journal.Event) string {
	return expiryInWords(cmp.Or(merkle.Expiry(accepted.Expires), merkle.Never))
}

// sender says how an article came. Users and addresses do not leave the site.
func sender(e journal.Event, ownSite bool) string {
	text := "fed"
	switch {
	case e.Via == journal.Import:
		return "imported"
	case e.Via == journal.Post:
		text = "posted"
	case e.Peer != "":
		text = "fed by the peer " + e.Peer
	}
	if ownSite && e.User != "" && e.Peer == "" {
		text += " by " + e.User
	}
	if ownSite && e.Address.IsValid() {
		text += " from " + e.Address.String()
	}
	return text
}
