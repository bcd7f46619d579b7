package explain

import (
	"context"
	"slices"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/base/printable"
	"github.com/usenetdht/usenetdht/internal/news/journal"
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
	events, unread := t.journal.About(ctx, id, maxEvents)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	events = append(events, t.gaps(unread)...)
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

// gaps returns why the journal may lack events, besides what it says itself.
func (t teller) gaps(unread error) (gaps []journal.Event) {
	add := func(detail string) { gaps = append(gaps, journal.Event{Kind: journal.Gap, Detail: detail}) }
	if t.journal.Off() {
		add("journal_size is 0")
	}
	if unread != nil {
		add("part of it cannot be read: " + unread.Error())
	}
	if err := t.journal.Trouble(); err != nil {
		add("it cannot be written: " + err.Error())
	}
	return gaps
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
