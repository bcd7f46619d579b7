package intake

import (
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
func (s *Sender) Offer(id string) Answer { return s.OfferAll([]string{id})[0] }

// OfferAll is Offer for several articles. It is quicker than to offer each by itself.
func (s *Sender) OfferAll(ids []string) []Answer {
	busy := s.intake.pipeline.holdsEach(ids) // before history, which has an ID by the time that the pipeline lets go
	states, err := s.lookUpOffers(ids)
	if err != nil {
		s.intake.config.Log.Complain("cannot read history", err)
	}
	answers := make([]Answer, len(ids))
	for i, id := range ids {
		switch {
		case !s.mayOffer(id):
			answers[i] = Unwanted
		case err != nil:
			answers[i] = Later
		default:
			answers[i] = s.answer(id, states[i], busy[i])
		}
	}
	return answers
}

func (s *Sender) mayOffer(id string) bool {
	if s.role == Outsider {
		return article.RelayableID(id)
	}
	return article.ValidID(id)
}

// lookUpOffers is exact within the cluster, where an offer that was wrongly refused would not come again.
func (s *Sender) lookUpOffers(ids []string) ([]index.State, error) {
	if s.role == Outsider {
		return s.intake.config.Index.Glance(ids)
	}
	states := make([]index.State, len(ids))
	for i, id := range ids {
		record, err := s.intake.config.Index.History(id)
		if err != nil {
			return nil, err
		}
		states[i] = record.State
	}
	return states, nil
}

func (s *Sender) answer(id string, state index.State, busy bool) Answer {
	in := s.intake
	outsider := s.role == Outsider
	switch {
	case state.Announced() && (s.role == Member || !in.config.Index.Lost(id, state)), outsider && state == index.Refused:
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
