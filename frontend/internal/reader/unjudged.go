package reader

import (
	"context"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
)

// afterVerdict is ByID for an article that waits for the site's filters. It has been
// acknowledged, so it may not be said not to exist, and neither may it be shown.
func (v *View) afterVerdict(id string) (Article, error) {
	if !v.scope.Member {
		ctx, cancel := context.WithTimeout(v.library.config.Closing, arrivalPatience)
		defer cancel()
		_ = v.index.Docket().Await(ctx, id) // the next look tells how that went
	}
	a, err := v.Listed(id)
	if a.record.State != index.Unjudged {
		return a, err
	}
	if e, found, _ := v.index.Entry(a.record.Sequence); found && !v.mayReadEntry(&e) {
		return a, ErrNoArticle
	}
	return a, ErrCatchingUp
}
