package intake

import (
	"github.com/usenetdht/usenetdht/frontend/internal/filter"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// Claim has other senders' offers of an article put off while this one sends it. It
// reports false if another has claimed it.
func (s *Sender) Claim(id string) bool {
	return article.ValidID(id) && s.claims.take(s.claimant, id, s.intake.config.Now())
}

// Release undoes Claim.
func (s *Sender) Release(id string) { s.claims.release(s.claimant, id) }

// Relay hands in an article from a feed, which was offered under an ID.
func (s *Sender) Relay(id string, b *Buffer) *Receipt {
	return s.admit(id, b, filter.Fed, func(d *draft) error {
		switch {
		case !article.RelayableID(id):
			return reject("the Message-ID is malformed")
		case d.id != id:
			return reject("the Message-ID in the header is not the one offered")
		case len(d.groups) > 0 && !s.client.Rights.Feed.MatchAny(d.groups):
			return reject("its groups are not taken from you")
		}
		return nil
	})
}
