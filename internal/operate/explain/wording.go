package explain

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/usenetdht/usenetdht/internal/base/printable"
	"github.com/usenetdht/usenetdht/internal/news/journal"
	"github.com/usenetdht/usenetdht/merkle"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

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
		if !ownSite { // users and addresses do not leave the site
			e = e.Anonymous()
		}
		w := words{e.Kind, printable.Text(detail(e))}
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

func detail(e journal.Event) string {
	var who string
	switch e.Kind {
	case journal.Accepted:
		return fmt.Sprintf("%s, for %s; %s; to expire %s", sender(e), strings.Join(e.Groups, ","), humanize.Bytes(uint64(e.Bytes)), expiryOf(e))
	case journal.Mailed:
		return sender(e) + "; sent to its moderator"
	case journal.Expired:
		return "its time under the cluster policy is over, or it was recycled or written off"
	case journal.Refused, journal.Duplicate, journal.Deferred:
		who = sender(e)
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

// sender says how an article came.
func sender(e journal.Event) string {
	text := "fed"
	switch {
	case e.Via == journal.Import:
		return "imported"
	case e.Via == journal.Post:
		text = "posted"
	case e.Peer != "":
		text = "fed by the peer " + e.Peer
	}
	if e.User != "" && e.Peer == "" {
		text += " by " + e.User
	}
	if e.Address.IsValid() {
		text += " from " + e.Address.String()
	}
	return text
}
