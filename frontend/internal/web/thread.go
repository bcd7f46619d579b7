package web

import (
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/reader"
	"github.com/usenetdht/usenetdht/frontend/internal/threads"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

const (
	maxThreadSize   = 1000
	lettersPerPage  = 25
	maxIndent       = 5 // style.css has a class for each
	maxOutlineDepth = 10
)

type conversation struct {
	Subject, Group   string
	Above            []crumb
	Size, From, To   int
	Remark           string
	Outline          []*twig
	Letters          []letter
	PrevURL, NextURL string
}

// A twig is an article in a thread's outline.
type twig struct {
	heading
	URL     string
	OnPage  bool
	Replies []*twig
}

var threadPage = newPage[conversation]("thread")

// showThread shows that page of an article's thread which has the article.
func showThread(v *visit) (reply, error) {
	f, err := findArticle(v)
	if err != nil {
		return reply{}, err
	}
	g, number := placeOf(v, f.header.Filings())
	c := conversation{Group: g.Name, Above: crumbsAbove(g.Name)}
	status := http.StatusOK
	headlines, partial, err := threadAround(v, g, number)
	switch {
	case err != nil:
		status = problemOf(v, err).Status
		c.Remark = "The rest of this thread cannot be shown just now. Try again in a moment."
	case partial:
		c.Remark = fmt.Sprintf("This thread is too large to show whole. These are the %s nearest in time to the one that you opened.",
			count(len(headlines), "article"))
	}
	if !slices.ContainsFunc(headlines, func(h reader.Headline) bool { return h.ID == f.ID }) {
		headlines = []reader.Headline{f.headline()}
		if number == 0 {
			c.Remark = "This article is not listed in any group here, so its thread cannot be shown."
		} else if err == nil {
			c.Remark = "This article has yet to be sorted into its thread."
		}
	}

	t := newTree(v, headlines, g.Name, f.ID)
	complete, err := t.fill(v, &c)
	if err != nil {
		return reply{}, err
	}
	if !complete {
		status = http.StatusServiceUnavailable
	}
	return threadPage.show(v, status, c.Subject, c)
}

// placeOf prefers the group that the address names. The number is 0 if the article has none yet.
func placeOf(v *visit, filings []article.Filing) (g index.Group, number uint64) {
	wanted := v.query("in")
	for _, f := range filings {
		if other, exists := v.view.Group(f.Group); exists && (number == 0 || f.Group == wanted) {
			g, number = other, f.Number
		}
	}
	return g, number
}

func threadAround(v *visit, g index.Group, number uint64) (headlines []reader.Headline, partial bool, err error) {
	if number == 0 {
		return nil, false, nil
	}
	if err := awaitMarks(v); err != nil {
		return nil, false, err
	}
	t, err := v.service.threads.Around(g.Name, number, maxThreadSize)
	if err != nil {
		return nil, false, err
	}
	headlines, err = v.view.Headlines(g, t.Numbers)
	return headlines, t.Partial, err
}

// A tree is a thread in the order of reading, of which one page is shown.
type tree struct {
	headlines []reader.Headline
	twigs     []*twig // one for each headline
	places    []threads.Place
	from, to  int // among the places
}

func newTree(v *visit, headlines []reader.Headline, group, opened string) *tree {
	t := &tree{headlines: headlines}
	var posts []threads.Post
	for _, h := range headlines {
		posts = append(posts, threads.Post{ID: h.ID, References: h.References})
		t.twigs = append(t.twigs, &twig{heading: headingOf(v, h), URL: threadURL(h.ID, group)})
	}
	t.places = threads.Arrange(posts)
	at := slices.IndexFunc(t.places, func(p threads.Place) bool { return headlines[p.Post].ID == opened })
	t.from = at - at%lettersPerPage
	t.to = min(t.from+lettersPerPage, len(t.places))
	for _, p := range t.places[t.from:t.to] {
		shown := t.twigs[p.Post]
		shown.OnPage = true
		shown.URL = "#" + anchor(shown.ID)
	}
	return t
}

// fill puts the page in a conversation, and reports whether every body that exists could be had.
func (t *tree) fill(v *visit, c *conversation) (complete bool, err error) {
	c.Subject = t.twigs[t.places[0].Post].Subject
	c.Size = len(t.places)
	c.From, c.To = t.from+1, t.to
	c.Outline = t.outline()
	if t.from > 0 {
		c.PrevURL = t.twigs[t.places[t.from-lettersPerPage].Post].URL
	}
	if t.to < len(t.places) {
		c.NextURL = t.twigs[t.places[t.to].Post].URL
	}

	places := t.places[t.from:t.to]
	var headlines []reader.Headline
	for _, p := range places {
		headlines = append(headlines, t.headlines[p.Post])
	}
	articles, err := fetchSome(v, headlines)
	complete = true
	for i, f := range articles {
		if f != nil {
			c.Letters = append(c.Letters, t.letterAt(v, f, places[i], c.Subject))
			complete = complete && !errors.Is(f.err, errAway)
		}
	}
	return complete, err
}

func (t *tree) letterAt(v *visit, f *found, p threads.Place, subjectAbove string) letter {
	l := letterOf(v, f, maxTextAmongOthers)
	l.Indent = min(p.Depth, maxIndent)
	l.Orphan = p.Orphan
	if p.Parent >= 0 {
		parent := t.twigs[p.Parent]
		subjectAbove = parent.Subject
		l.Parent = &parent.heading
		l.ParentURL = parent.URL
	}
	l.ShowSubject = topic(l.Subject) != topic(subjectAbove)
	return l
}

// outline nests the twigs. Below a certain depth, replies stand beside what they answer.
func (t *tree) outline() []*twig {
	var root twig
	path := []*twig{&root}
	for _, p := range t.places {
		path = path[:min(p.Depth, maxOutlineDepth)+1]
		above := path[len(path)-1]
		above.Replies = append(above.Replies, t.twigs[p.Post])
		path = append(path, t.twigs[p.Post])
	}
	return root.Replies
}
