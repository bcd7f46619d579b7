package flood

import (
	"strings"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/work"
)

func TestWhoMustAnswerBeforeADenial(t *testing.T) {
	signs := map[byte]response{'+': answered, '-': absent, '?': awaited}
	for _, c := range []struct {
		others                 string // the site and response of each; this front end is at a
		justStarted, alone     bool
		wantArticle, wantGroup bool
	}{
		{others: "", wantArticle: true, wantGroup: true},
		{others: "a-", wantArticle: true},
		{others: "a- a-"},
		{others: "a+ a-", wantArticle: true, wantGroup: true},
		{others: "b-", wantArticle: true},
		{others: "b-", justStarted: true},
		{others: "a- b-"},
		{others: "b+ c-", justStarted: true, wantArticle: true, wantGroup: true},
		{others: "b+ c?", wantArticle: true, wantGroup: true},
		{others: "b- c-"},
		{others: "a+ a+ b- c-"},
		{others: "b- c-", alone: true, wantArticle: true, wantGroup: true},
		{others: "b+ c- d-"},
		{others: "b+ c+ d- e-", wantArticle: true, wantGroup: true},
		{others: "b+ c+ d? e?"},
	} {
		f := &Flooder{config: Config{Alone: c.alone, Now: time.Now}, caughtUp: work.NewLatch()}
		if !c.justStarted {
			f.caughtUp.Open()
		}
		var others []chord.Member
		var responses []response
		for i, word := range strings.Fields(c.others) {
			others = append(others, chord.Member{Node: chord.Node{ID: chord.NodeID{byte(i + 1)}, Site: word[:1]}})
			responses = append(responses, signs[word[1]])
		}
		q := countSites(chord.Node{Site: "a"}, others, responses)
		if f.knowsArticles(q) != c.wantArticle || f.knowsGroups(q) != c.wantGroup {
			t.Errorf("%+v: may deny an article: %v; a group: %v", c, f.knowsArticles(q), f.knowsGroups(q))
		}
	}
}
