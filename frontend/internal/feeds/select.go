package feeds

import (
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// wants reports whether an article is one to offer to the peer.
func (f *Feed) wants(e *index.Entry) bool {
	peer := f.config.Peer
	switch {
	case e.Hidden, e.Imported:
		return false
	case !distributed(e.Header, peer.Distributions), withheldControl(e.Header, peer.SendControl):
		return false
	case peer.MaxSize != 0 && e.Size() > int64(peer.MaxSize):
		return false
	case !peer.Send.IsZero() && !peer.Send.MatchAny(e.Header.Groups(-1)):
		return false
	}
	return !e.Header.Visited(peer.Name) && !slices.ContainsFunc(peer.Aliases, e.Header.Visited)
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
