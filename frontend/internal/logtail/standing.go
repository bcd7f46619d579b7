package logtail

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/feeds"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/journal"
	"github.com/usenetdht/usenetdht/merkle"
)

// A Standing is how an article stands at one front end now.
type Standing struct {
	// Events say that in the journal's terms. They are for where the journal itself is silent.
	Events []journal.Event
	// The rest is set only while the front end has the article.
	Key     chord.ID
	Expiry  merkle.Expiry
	Entered time.Time // the cluster
	Site    string    // at which it did
}

// Standing returns how an article stands in the index, and with the outgoing feeds.
func (c *Consumers) Standing(id string) (Standing, error) {
	found, err := c.config.Index.Catalog().Standing(id)
	if err != nil || found.State == index.Unknown {
		return Standing{}, err
	}
	s := Standing{Events: []journal.Event{describe(found)}}
	e := found.Entry
	if e == nil || found.Going {
		return s, nil
	}
	s.Key = e.Key
	s.Expiry = e.Expiry
	s.Entered = e.Entered
	s.Site, _, _ = strings.Cut(e.Header.Get("Path"), "!")
	for _, p := range c.current.Load().peers {
		if p.feed != nil {
			s.Events = append(s.Events, outlookFor(p.feed, found))
		}
	}
	return s, nil
}

func describe(s index.Standing) journal.Event {
	switch {
	case s.State == index.Expired || s.Going:
		return journal.Event{Kind: journal.Expired}
	case s.State == index.Purged:
		return journal.Event{Kind: journal.Purged}
	case s.State == index.Refused:
		return journal.Event{Kind: journal.Refused, Via: journal.Feed, Detail: "a filter objected"}
	case s.State == index.Awaited:
		return journal.Event{Kind: journal.Cancelled, Detail: "a cancel has come, and the article has not"}
	case s.State == index.Hidden:
		return journal.Event{Time: s.Entry.Arrived, Kind: journal.Hidden, Detail: "by a filter or a cancel; the journal does not say which"}
	case s.State == index.Unjudged:
		return journal.Event{Time: s.Entry.Arrived, Kind: journal.Unlisted, Detail: "it waits for this site's filter"}
	case len(s.Entry.Filings) == 0:
		return journal.Event{Time: s.Entry.Arrived, Kind: journal.Unlisted, Detail: "it has no number in any group here, or none yet"}
	}
	var places []string
	for _, f := range s.Entry.Filings {
		places = append(places, fmt.Sprintf("%s:%d", f.Group, f.Number))
	}
	return journal.Event{Time: s.Entry.Arrived, Kind: journal.Listed, Detail: "as " + strings.Join(places, " ")}
}

func outlookFor(feed *feeds.Feed, s index.Standing) journal.Event {
	if s.State != index.Unjudged {
		return describeOutlook(feed.Outlook(s.Entry))
	}
	passed := *s.Entry
	passed.Hidden = false
	outlook := feed.Outlook(&passed)
	outlook.Trouble = "it is offered once this site's filter has passed it"
	return describeOutlook(outlook)
}

func describeOutlook(o feeds.Outlook) journal.Event {
	e := journal.Event{Kind: journal.NotOffered, Peer: o.Peer, Detail: o.Objection}
	switch {
	case o.Objection != "":
	case o.Backlog || o.Trouble != "":
		e.Kind = journal.PeerAwaited
		e.Detail = cmp.Or(o.Trouble, "it is in the backlog")
	default:
		e.Kind = journal.PeerAwaited
		e.Detail = "it is being offered, or is older than the feed or the journal"
	}
	return e
}
