package feeds

import (
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
)

// wants reports whether an article is one to offer to the peer.
func (f *Feed) wants(e *index.Entry) bool {
	peer := f.config.Peer
	switch {
	case e.Hidden, e.Imported, staysLocal(e):
		return false
	case peer.MaxSize != 0 && e.Size() > int64(peer.MaxSize):
		return false
	case !peer.Send.IsZero() && !peer.Send.MatchAny(e.Header.Groups(-1)):
		return false
	}
	return !e.Header.Visited(peer.Name) && !slices.ContainsFunc(peer.Aliases, e.Header.Visited)
}

// staysLocal reports whether an article's Distribution has "local" (RFC 5536 §3.2.4).
func staysLocal(e *index.Entry) bool {
	distributions := strings.ReplaceAll(e.Header.Get("Distribution"), ",", " ")
	return slices.Contains(strings.Fields(strings.ToLower(distributions)), "local")
}
