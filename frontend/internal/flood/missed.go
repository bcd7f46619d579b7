package flood

import (
	"context"
	"errors"

	"github.com/usenetdht/usenetdht/frontend/internal/link"
)

// HeldElsewhere reports for each Message-ID whether another front end has logged the article.
// It fails if too few answer to be sure of a no. A yes holds even then.
func (f *Flooder) HeldElsewhere(ctx context.Context, ids []string) ([]bool, error) {
	return f.articles.ask(ctx, ids)
}

func newArticleExchange() exchange { return (*link.Link).Holds }

// Behind returns why this front end may lack articles that others have, or nil. It makes no call.
func (f *Flooder) Behind() error {
	others := f.config.Dialer.Others()
	responses := make([]response, len(others))
	anyUp := false
	for i, m := range others {
		if m.Up {
			responses[i] = answered
			anyUp = true
		}
	}
	q := countSites(f.self, others, responses)
	switch {
	case !f.caughtUp.IsOpen() && (anyUp || !f.Alone()):
		return errors.New("it has yet to hear what it missed while it was away")
	case f.backlogs.Load() > 0:
		return errors.New("it is still being sent articles that it missed")
	case f.knowsArticles(q):
		return nil
	case q.most():
		return errors.New("it has just started, and front ends at two sites have not")
	}
	return errors.New("it is not in touch with most sites")
}
