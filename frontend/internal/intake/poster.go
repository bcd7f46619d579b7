package intake

import (
	"slices"

	"github.com/usenetdht/usenetdht/internal/news/article"
)

// PostedBy reports whether a user posted an article at this site, and so has the key to cancel it.
func (in *Intake) PostedBy(h article.Header, user string) bool {
	if user == "" || in.config.CancelSecrets == nil {
		return false
	}
	return slices.ContainsFunc(in.config.CancelSecrets(), func(secret []byte) bool {
		return h.LockedWith(article.CancelLocks(article.CancelKey(secret, user, h.Get("Message-ID"))))
	})
}
