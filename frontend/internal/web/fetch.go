package web

import (
	"bytes"
	"context"
	"errors"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/usenetdht/usenetdht/frontend/internal/bodies"
	"github.com/usenetdht/usenetdht/frontend/internal/reader"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

const (
	fetchPatience   = 10 * time.Second
	parallelFetches = 8
	// copiesOfBody is about how often a body is in memory while it is made into a page.
	copiesOfBody = 4
)

// A found is an article that the visitor may read.
type found struct {
	reader.Article
	header article.Header

	fetched bool
	body    []byte
	err     error // why the fetch has brought no body
}

// findArticle returns the article that the address names.
func findArticle(v *visit) (f found, err error) {
	id := "<" + v.request.PathValue("id") + ">"
	if !article.ValidID(id) {
		return f, errNoArticle
	}
	v.share.aside(func() { f.Article, err = v.view.ByID(id) }) // it may ask other sites
	if err == nil {
		f.header, err = v.view.Head(f.Article)
	}
	return f, err
}

// findListed returns an article that this front end already has.
func findListed(v *visit, id string) (f found, err error) {
	f.Article, err = v.view.Listed(id)
	if err == nil {
		f.header, err = v.view.Head(f.Article)
	}
	return f, err
}

// findWhole is findArticle with the body.
func findWhole(v *visit) (found, error) {
	f, err := findArticle(v)
	if err == nil {
		err = fetch(v, &f)
	}
	if err == nil {
		err = f.err
	}
	return f, err
}

func (f *found) headline() reader.Headline { return f.Headline(f.header) }

// fetch gets some articles' bodies, side by side. Each article has its own outcome.
func fetch(v *visit, articles ...*found) error {
	var size int64
	for _, f := range articles {
		size += f.BodyBytes()
	}
	if err := v.share.hold(copiesOfBody * size); err != nil {
		return err
	}
	ctx, stop := context.WithTimeout(v.request.Context(), fetchPatience)
	defer stop()
	var fetches errgroup.Group
	fetches.SetLimit(parallelFetches)
	v.share.aside(func() {
		for _, f := range articles {
			search := v.view.Body(f.Article)
			fetches.Go(func() error {
				f.body, f.err = finish(ctx, search)
				f.fetched = true
				return nil
			})
		}
		_ = fetches.Wait() // none fails
	})

	log := v.service.config.Log
	for _, f := range articles {
		if errors.Is(f.err, bodies.ErrLost) {
			log.Complain("an article is listed, but no node has it: "+f.ID, errors.Join(f.err, v.view.NoteLost(f.Article)))
			f.err = errLost
		} else if f.err != nil {
			log.Complain("cannot fetch an article", f.err)
			f.err = errAway
		}
	}
	return nil
}

var (
	errLost = problem{errNoArticle.Status, errNoArticle.Title, "The text of this article has been lost."}
	errAway = problem{errTrouble.Status, errTrouble.Title, "The text of this article cannot be fetched just now. Try again in a moment."}
)

func finish(ctx context.Context, search *bodies.Search) ([]byte, error) {
	defer search.Close()
	if err := search.Finish(ctx); err != nil {
		return nil, err
	}
	if !search.InPieces() {
		return bytes.Clone(search.Body()), nil
	}
	body := make([]byte, 0, search.BodyBytes())
	err := search.SendPieces(ctx, func(piece []byte) error {
		body = append(body, piece...)
		return nil
	})
	return body, err
}

// fetchSome returns the articles of a page that shows many, with the bodies that are not large.
// An article that has just gone is nil.
func fetchSome(v *visit, headlines []reader.Headline) ([]*found, error) {
	articles := make([]*found, len(headlines))
	var small []*found
	for i, h := range headlines {
		a, header, err := v.view.Open(h)
		if errors.Is(err, reader.ErrNoArticle) {
			continue
		}
		if err != nil {
			return nil, err
		}
		articles[i] = &found{Article: a, header: header}
		if a.BodyBytes() <= maxBodyAmongOthers {
			small = append(small, articles[i])
		}
	}
	return articles, fetch(v, small...)
}
