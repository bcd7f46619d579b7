package reader

import (
	"slices"

	"github.com/usenetdht/usenetdht/frontend/internal/bodies"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// An Article is one that a View has found. Finding it reads neither its header nor its body.
type Article struct {
	ID     string
	Number uint64 // 0 if it was found by Message-ID
	record index.Record
}

// BodyBytes returns the size of the article's body.
func (a Article) BodyBytes() int64 { return a.record.BodyBytes }

// ByNumber finds an article by its number in a group.
func (v *View) ByNumber(g index.Group, number uint64) (Article, error) {
	place, err := v.First(g, article.Range{Low: number, High: number})
	if err != nil {
		return Article{}, err
	}
	a := Article{ID: place.ID, Number: number}
	a.record, err = v.index.History(a.ID)
	if err == nil && a.record.State != index.Listed {
		err = ErrNoArticle
	}
	return a, err
}

// ByID finds an article by its Message-ID. While the front end may have missed the
// article, it returns ErrCatchingUp and not ErrNoArticle.
func (v *View) ByID(id string) (Article, error) {
	a, err := v.Listed(id)
	if mayCome(a, err) && !v.scope.Member && !v.library.config.Others.Solitary() {
		a, err = v.byIDAfterAsking(id)
	}
	if a.record.State == index.Unjudged {
		return v.afterVerdict(id)
	}
	return a, err
}

// Listed is ByID without the question to other front ends, so its ErrNoArticle is not final.
func (v *View) Listed(id string) (Article, error) {
	record, err := v.index.History(id)
	a := Article{ID: id, record: record}
	switch {
	case err != nil:
		return a, err
	case record.State != index.Listed:
		return a, ErrNoArticle
	case v.restricted:
		_, err = v.entry(a)
	}
	return a, err
}

// Head returns an article's header, as this site serves it.
func (v *View) Head(a Article) (article.Header, error) {
	e, err := v.entry(a)
	if err != nil {
		return nil, err
	}
	return e.Head(v.library.config.Site), nil
}

// Body begins the search for an article's body. The caller must close it.
func (v *View) Body(a Article) *bodies.Search {
	return v.library.config.Bodies.Search(a.record.Key, a.record.BodyBytes)
}

// NoteLost notes that the search for an article's body has ended in [bodies.ErrLost], so that a feed can put it back.
func (v *View) NoteLost(a Article) error {
	catalog := v.index.Catalog()
	_, wanted, err := catalog.Wanted(a.ID)
	if err != nil || !wanted || v.index.Lost(a.ID, a.record.State) {
		return err
	}
	return catalog.NoteLost([]string{a.ID})
}

func (v *View) entry(a Article) (index.Entry, error) {
	e, found, err := v.index.Entry(a.record.Sequence)
	if err != nil {
		return e, err
	}
	if !found || !v.mayReadEntry(&e) {
		return e, ErrNoArticle
	}
	e.Filings = v.readable(e.Filings)
	return e, nil
}

func (v *View) mayReadEntry(e *index.Entry) bool {
	if !v.restricted || len(v.readable(e.Filings)) > 0 {
		return true
	}
	// The filings of a control message say nothing of where it was sent, and an
	// article that waits for its numbers has none.
	verb, _ := e.Header.Control()
	goesByHeader := verb != "" || len(e.Filings) == 0
	return goesByHeader && slices.ContainsFunc(e.Header.Groups(article.MaxCrossposts), v.MayRead)
}

// readable returns the filings that are in groups which the client may read.
func (v *View) readable(filings []article.Filing) []article.Filing {
	if !v.restricted {
		return filings
	}
	return slices.DeleteFunc(slices.Clone(filings), func(f article.Filing) bool { return !v.MayRead(f.Group) })
}
