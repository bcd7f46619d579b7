package web

import (
	"cmp"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/reader"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/readable"
)

const (
	hitsPerPage  = 50
	maxQuerySize = 200 // of each field
	// A search lets other visits have the processor after this many articles.
	rowsPerTurn = 1000
)

type searchForm struct {
	Subject, Author, Since, Until, In string

	Refusal   string
	Searched  bool
	Hits      []hit
	OutOfTime bool
	NextURL   string
}

type hit struct {
	heading
	Group string
}

var searchPage = newPage[searchForm]("search")

func search(v *visit) (reply, error) {
	form := searchForm{Subject: v.query("q"), Author: v.query("author"), Since: v.query("since"), Until: v.query("until"), In: v.query("in")}
	if form.Subject+form.Author+form.Since+form.Until == "" {
		return searchPage.show(v, http.StatusOK, "Search", form)
	}
	q, refusal := parseQuery(form)
	if refusal != "" {
		form.Refusal = refusal
		return searchPage.show(v, http.StatusBadRequest, "Search", form)
	}
	if err := awaitMarks(v); err != nil {
		return reply{}, err
	}

	h := hunt{visit: v, query: q, form: &form, deadline: time.Now().Add(v.rules.WebSearchTime.Duration)}
	from := cmp.Or(article.ParseFilings([]string{v.query("from")})...)
	for g := range v.view.Groups(q.groups) {
		if g.Name < from.Group || g.Count == 0 {
			continue
		}
		high := g.High
		if g.Name == from.Group {
			high = from.Number
		}
		if err := h.through(g, high); err != nil {
			return reply{}, err
		}
		if form.NextURL != "" {
			break
		}
	}
	form.Searched = true
	return searchPage.show(v, http.StatusOK, "Search", form)
}

// A hunt fills one page of results.
type hunt struct {
	visit    *visit
	query    query
	form     *searchForm
	deadline time.Time
	rows     int
}

// through searches a group from a number downwards. If it has to stop, it sets the form's NextURL.
func (h *hunt) through(g index.Group, high uint64) error {
	v := h.visit
	for headline, err := range v.view.Newest(g, high) {
		if err != nil {
			return err
		}
		h.form.OutOfTime = h.rows > 0 && time.Now().After(h.deadline) // every page gets further than the last
		if h.form.OutOfTime || len(h.form.Hits) == hitsPerPage {
			h.form.NextURL = withQuery(v, "from", article.Filing{Group: g.Name, Number: headline.Number}.String())
			return nil
		}
		isListed := func(other hit) bool { return other.ID == headline.ID }
		if h.query.matches(v, headline) && !slices.ContainsFunc(h.form.Hits, isListed) {
			h.form.Hits = append(h.form.Hits, hit{headingOf(v, headline), g.Name})
		}
		h.rows++
		if h.rows%rowsPerTurn == 0 {
			v.share.aside(func() {})
			if err := v.request.Context().Err(); err != nil {
				return err
			}
		}
	}
	return nil
}

// A query is what an article must have. What is left zero does not count.
type query struct {
	subject, author words
	since, before   time.Time
	groups          article.Wildmat
}

func parseQuery(form searchForm) (q query, refusal string) {
	if max(len(form.Subject), len(form.Author), len(form.In)) > maxQuerySize {
		return q, "That is too long to search for."
	}
	q = query{subject: wordsOf(form.Subject), author: wordsOf(form.Author)}
	var err error
	q.groups, err = article.ParseWildmat(cmp.Or(strings.Join(groupsIn(form.In), ","), "*"))
	if err != nil {
		return q, "Give groups by name, or by a pattern such as comp.lang.*."
	}
	var sinceErr, untilErr error
	if form.Since != "" {
		q.since, sinceErr = time.Parse(time.DateOnly, form.Since)
	}
	if form.Until != "" {
		q.before, untilErr = time.Parse(time.DateOnly, form.Until)
		q.before = q.before.AddDate(0, 0, 1)
	}
	if sinceErr != nil || untilErr != nil {
		return q, "Write a date as year, month and day, such as 1993-04-21."
	}
	return q, ""
}

// matches goes by what the visitor would be shown, so a guest cannot spell out a hidden address.
func (q query) matches(v *visit, h reader.Headline) bool {
	charset := charsetFor(v, h)
	if len(q.subject) > 0 && !q.subject.allIn(subjectOf(v, h, charset)) {
		return false
	}
	if len(q.author) > 0 {
		name, address := authorOf(v, h, charset)
		if !q.author.allIn(name + " " + address) {
			return false
		}
	}
	if q.since.IsZero() && q.before.IsZero() {
		return true
	}
	date, err := article.ParseDate(h.Date)
	return err == nil && !date.Before(q.since) && (q.before.IsZero() || date.Before(q.before))
}

// words are in lower case.
type words []string

func wordsOf(text string) words {
	return strings.Fields(strings.ToLower(readable.Cut(text, maxQuerySize)))
}

func (w words) allIn(text string) bool {
	text = strings.ToLower(text)
	return !slices.ContainsFunc(w, func(word string) bool { return !strings.Contains(text, word) })
}
