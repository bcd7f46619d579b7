package web

import (
	"fmt"
	"net/http"
	"slices"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/reader"
	"github.com/usenetdht/usenetdht/frontend/internal/threads"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

const (
	threadsPerPage = 30
	// A list counts only articles that it has just seen to be there, and looks at this many from each end of a thread.
	countedPerEnd = 50
)

type threadList struct {
	Group    groupLine
	Above    []crumb
	Threads  []threadLine
	Behind   bool
	MayPost  bool
	IsFirst  bool
	OlderURL string
}

type threadLine struct {
	First, Last heading
	Articles    int
	Partial     bool // it has more than Articles
}

var threadsPage = newPage[threadList]("threads")

func showThreads(v *visit) (reply, error) {
	g, err := findGroup(v)
	if err != nil {
		return reply{}, err
	}
	before := threads.End
	if text := v.query("before"); text != "" {
		if _, err := fmt.Sscanf(text, "%d-%d", &before.Time, &before.Number); err != nil {
			return reply{}, errNoPage
		}
	}
	listing, err := v.service.threads.Newest(g.Name, before, threadsPerPage, countedPerEnd)
	if err != nil {
		return reply{}, err
	}
	g, exists := v.view.Group(g.Name) // with the marks of articles that have come meanwhile
	if !exists {
		return reply{}, errNoGroup
	}

	list := threadList{Group: lineOf(v, g), Above: crumbsAbove(g.Name), Behind: listing.Behind, IsFirst: before == threads.End}
	list.MayPost = takesPosts(g) && (v.client.Rights.Post.Match(g.Name) || v.client.CouldLogInToPost())
	if next := listing.Next; next != (threads.Position{}) {
		list.OlderURL = withQuery(v, "before", fmt.Sprintf("%d-%d", next.Time, next.Number))
	}
	for _, t := range listing.Threads {
		headlines, err := v.view.Headlines(g, t.Numbers)
		if err != nil {
			return reply{}, err
		}
		if n := len(headlines); n > 0 {
			first, last := headingOf(v, beginningOf(headlines)), headingOf(v, headlines[n-1])
			list.Threads = append(list.Threads, threadLine{First: first, Last: last, Articles: n, Partial: t.Partial})
		}
	}
	return threadsPage.show(v, http.StatusOK, g.Name, list)
}

// beginningOf does not go by the date alone, since a wrong clock can put a reply first.
func beginningOf(thread []reader.Headline) reader.Headline {
	isRoot := func(h reader.Headline) bool { return len(article.References(h.References)) == 0 }
	return thread[max(slices.IndexFunc(thread, isRoot), 0)]
}

func takesPosts(g index.Group) bool { return g.Status == "y" || g.Status == "m" }
