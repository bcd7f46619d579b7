package reader

import (
	"iter"
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

const (
	// To step over this many rows costs about as much as to seek past them.
	maxSkippedRows = 64
	// Rows can be read only upwards, so Newest reads this many numbers at a time.
	headlineWindow = 128
)

// A Headline is the part of an article's overview that names no group. Its fields are as the header has them.
type Headline struct {
	Number                              uint64
	Subject, From, Date, ID, References string

	sequence uint64
}

func headlineOf(row index.Row) Headline {
	h := Headline{Number: row.Number, sequence: row.Sequence}
	rest := string(row.Overview)
	for _, field := range []*string{&h.Subject, &h.From, &h.Date, &h.ID, &h.References} {
		*field, rest, _ = strings.Cut(rest, "\t")
	}
	return h
}

// Headlines returns those of some articles that a group lists now, in the order of the numbers given.
func (v *View) Headlines(g index.Group, numbers []uint64) ([]Headline, error) {
	headlines := make([]Headline, len(numbers))
	places := make(map[uint64]int, len(numbers))
	for i, number := range numbers {
		places[number] = i
	}
	for rest := slices.Sorted(slices.Values(numbers)); len(rest) > 0; {
		run := 1
		for run < len(rest) && rest[run]-rest[run-1] <= maxSkippedRows {
			run++
		}
		err := v.index.Rows(g, article.Range{Low: rest[0], High: rest[run-1]}, func(row index.Row) error {
			if i, wanted := places[row.Number]; wanted {
				headlines[i] = headlineOf(row)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
		rest = rest[run:]
	}
	return slices.DeleteFunc(headlines, func(h Headline) bool { return h.ID == "" }), nil
}

// Open returns a headline's article and its header. Unlike ByID it needs no look in history, which is costly in a large spool.
func (v *View) Open(h Headline) (Article, article.Header, error) {
	a := Article{ID: h.ID, Number: h.Number, record: index.Record{State: index.Listed, Sequence: h.sequence}}
	e, err := v.entry(a)
	if err != nil {
		return a, nil, err
	}
	if e.Hidden {
		return a, nil, ErrNoArticle
	}
	a.record.Key = e.Key
	a.record.BodyBytes = e.BodyBytes
	return a, e.Head(v.library.config.Site), nil
}

// Headline returns the headline of an article that has some header.
func (a Article) Headline(h article.Header) Headline {
	return Headline{
		Number: a.Number, ID: a.ID, sequence: a.record.Sequence,
		Subject: h.Get("Subject"), From: h.Get("From"), Date: h.Get("Date"), References: h.Get("References"),
	}
}

// Newest yields a group's articles from a number downwards. An error is the last thing that it yields.
func (v *View) Newest(g index.Group, high uint64) iter.Seq2[Headline, error] {
	return func(yield func(Headline, error) bool) {
		for next := high; next > 0; {
			window, err := v.windowUpTo(g, next)
			if err != nil {
				yield(Headline{}, err)
				return
			}
			next = 0
			for _, h := range slices.Backward(window) {
				if !yield(h, nil) {
					return
				}
				next = h.Number - 1
			}
		}
	}
}

// windowUpTo returns some of the last articles up to a number. It returns none only if there are none.
func (v *View) windowUpTo(g index.Group, high uint64) (window []Headline, err error) {
	last, found, err := v.index.Last(g, article.Range{High: high})
	if err != nil || !found {
		return nil, err
	}
	numbers := article.Range{Low: last.Number - min(last.Number, headlineWindow), High: last.Number - 1}
	err = v.index.Rows(g, numbers, func(row index.Row) error {
		window = append(window, headlineOf(row))
		return nil
	})
	return append(window, headlineOf(last)), err
}
