package logtail

import (
	"context"
	"errors"

	"github.com/usenetdht/usenetdht/frontend/internal/bodies"
	"github.com/usenetdht/usenetdht/frontend/internal/filter"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/journal"
)

// obey acts on signed control messages and notices, whichever site they entered at.
func (r *run) obey(e *index.Entry) error {
	if e.Imported || !r.rules.Trust.Concerns(&e.Announcement) {
		return nil
	}
	body, err := r.bodyOf(r.ctx, &e.Announcement)
	if err != nil {
		return err
	}
	return r.rules.Trust.Apply(r.Index, &e.Announcement, body, r.Log.Logger)
}

// judge shows the filter program the headers of articles from other sites.
func (r *run) judge(e *index.Entry) error {
	if e.Local || e.Hidden || r.rules.JudgeFirst {
		return nil
	}
	verdict, err := r.rules.Program.Judge(r.ctx, filter.Announced, article.Text(article.Join(e.Header, nil)))
	if err != nil && !r.stopped() {
		r.Log.Complain("the filter program failed, so an article is listed without its verdict", err)
	}
	if verdict.Action == filter.Show {
		return nil
	}
	return r.Index.Withdraw([]string{e.ID}, index.Cause{Kind: journal.Hidden, Detail: verdict.Reason})
}

// prefetch brings the articles of the groups that the operator has named into the cache.
func (r *run) prefetch(e *index.Entry) error {
	if !e.Hidden && r.rules.Prefetch.MatchAny(e.Header.Groups(article.MaxCrossposts)) {
		r.Bodies.Prefetch(r.ctx, e.Key, e.BodyBytes)
	}
	return nil
}

// bodyOf returns nil, and no error, for an article that no node has.
func (r *run) bodyOf(ctx context.Context, a *index.Announcement) ([]byte, error) {
	body, err := r.Bodies.Get(ctx, a.Key)
	if errors.Is(err, bodies.ErrLost) {
		return nil, nil
	}
	return body, err
}
