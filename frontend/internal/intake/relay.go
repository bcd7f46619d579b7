package intake

import (
	"github.com/usenetdht/usenetdht/frontend/internal/filter"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// An Answer is what an offer of an article gets.
type Answer int

// The answers.
const (
	Wanted Answer = iota
	Later
	Unwanted
)

// Offer asks whether an article is wanted, and claims it for the sender if it is.
func (s *Sender) Offer(id string) Answer {
	in := s.intake
	outsider := s.role == Outsider
	if outsider && !article.RelayableID(id) || !outsider && !article.ValidID(id) {
		return Unwanted
	}
	busy := in.pipeline.holds(id) // before history, which has the ID by the time that the pipeline lets go
	record, err := s.lookUpOffer(id)
	switch {
	case err != nil:
		in.config.Log.Complain("cannot read history", err)
		return Later
	case record.Announced() && (s.role == Member || !in.config.Index.Lost(id, record)), outsider && record.State == index.Refused:
		return Unwanted
	case s.role != Member && (in.available() != nil || outsider && in.site().Servers.Defers(id)):
		in.tally.deferred.Add(1)
		return Later
	case s.role == Operator: // an import waits its turn in the pipeline
		return Wanted
	case busy || !s.claims.take(s.claimant, id, in.config.Now()):
		return Later
	}
	return Wanted
}

// lookUpOffer is exact within the cluster, where an offer that was wrongly refused would not come again.
func (s *Sender) lookUpOffer(id string) (index.Record, error) {
	if s.role == Outsider {
		return s.intake.config.Index.Glance(id)
	}
	return s.intake.config.Index.History(id)
}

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
