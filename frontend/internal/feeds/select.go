package feeds

import (
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// wants reports whether an article is one to offer to the peer.
func (f *Feed) wants(e *index.Entry) bool { return f.objection(e) == "" }

// objection returns why an article is not offered to the peer, or "".
func (f *Feed) objection(e *index.Entry) string {
	peer := f.config.Peer
	switch {
	case e.Hidden:
		return "it is not shown at this site"
	case e.Imported:
		return "it was imported"
	case !distributed(e.Header, peer.Distributions):
		return "its Distribution rules that out"
	case withheldControl(e.Header, peer.SendControl):
		return "send_control leaves its kind out"
	case peer.MaxSize != 0 && e.Size() > int64(peer.MaxSize):
		return "it is larger than max_size"
	case !peer.Send.IsZero() && !peer.Send.MatchAny(e.Header.Groups(-1)):
		return "send leaves its groups out"
	case e.Header.Visited(peer.Name) || slices.ContainsFunc(peer.Aliases, e.Header.Visited):
		return "its Path shows that it has been there"
	}
	return ""
}

// An Outlook is what to expect for an article, if its peer has said nothing of it.
type Outlook struct {
	Peer      string
	Objection string // why it is not offered, or ""
	Backlog   bool   // the feed has yet to come to it
	Trouble   string // why the peer cannot be fed, or ""
}

// Outlook returns the outlook for an article.
func (f *Feed) Outlook(e *index.Entry) Outlook {
	p := f.progress.Load()
	return Outlook{Peer: f.config.Peer.Name, Objection: f.objection(e), Backlog: e.Sequence > p.read, Trouble: p.trouble}
}

// distributed reports whether an article's Distribution lets it go to a peer. Unless the
// peer has a list of its own, "local" keeps it here (RFC 5536 §3.2.4).
func distributed(h article.Header, wanted config.Distributions) bool {
	names := strings.Fields(strings.ReplaceAll(strings.ToLower(h.Get("Distribution")), ",", " "))
	if len(wanted) == 0 {
		return !slices.Contains(names, "local")
	}
	return wanted.Pass(names)
}

// withheldControl reports whether an article is a control message of a kind that a peer is not sent.
func withheldControl(h article.Header, sent article.Wildmat) bool {
	if sent.IsZero() {
		return false
	}
	verb, _ := h.Control()
	return verb != "" && !sent.Match(verb)
}
