package intake

import "github.com/usenetdht/usenetdht/internal/news/article"

// PostedBy reports whether a user posted an article at this front end, and so has the key to cancel it.
func (in *Intake) PostedBy(h article.Header, user string) bool {
	if user == "" {
		return false
	}
	key := article.CancelKey(in.config.CancelSecret, user, h.Get("Message-ID"))
	return h.LockedWith(article.CancelLocks(key))
}
