package web_test

import (
	"encoding/xml"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/frontend"
	pt "github.com/usenetdht/usenetdht/frontend/internal/parttest"
	"github.com/usenetdht/usenetdht/internal/config"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// feedMany sends articles ahead of their replies, so that they share their syncs.
func feedMany(site *tc.Site, count int, fields func(n int) []string) {
	c := site.Dial()
	for n := range count {
		c.Write(tc.TakeThis(tc.Article(pt.ID(n), "local.test", fmt.Sprint("Text ", n, "."), fields(n)...)))
	}
	for range count {
		c.Want("239")
	}
}

func TestThreadsAreListedByActivityAndShownAsTrees(t *testing.T) {
	_, site := start(t, "")
	c, b := site.Dial(), site.Browse()
	quote := strings.Repeat("> an old line\n", 7)
	first := c.Post("local.test", "The question.", "Subject: First")
	c.Post("local.test", "Alone.", "Subject: Second")
	b.Get("/g/local.test").Want(200, "Second", "First")

	answer := c.Post("local.test", quote+"The answer: https://example.org/a.", "Subject: Re: First", "References: "+first)
	c.Post("local.test", "> short\nAn aside.", "Subject: Aside", "References: "+first+" <missing@example.org>")
	c.Post("local.test", "Thanks.", "Subject: Re: First", "References: "+answer)
	b.Get("/g/local.test").Want(200, "First", "4 articles", "Second").Lacks("Aside")
	b.Get("/t/"+bare(answer)).Want(200, "indent0", "The question.", "indent1", "<summary>7 quoted lines", `href="https://example.org/a"`,
		"indent2", "Thanks.", "indent1", "missing article", "Aside").Lacks("1 quoted line")
	b.Get("/m/"+bare(answer)).Want(200, "Re: First", "/m/"+bare(first), "The answer").Lacks("Thanks.")
}

func TestAnyMessageIDHasAnAddress(t *testing.T) {
	_, site := start(t, "")
	b := site.Browse()
	for _, id := range []string{"<a/b@example.org>", "<a//../raw?x=#%41$+@example.org>"} {
		site.Dial().Feed(tc.Article(id, "local.test", ".dotted"), "239")
		b.Get("/m/"+bare(id)).Want(200, ".dotted")
		b.Get("/t/"+bare(id)).Want(200, ".dotted")
		b.Get("/m/"+bare(id)+"/raw").Want(200, "Message-ID: "+id+"\n", "\n\n.dotted\n")
	}
	b.Get("/m/a/b@example.org").Want(200)
	for _, path := range []string{"/m/", "/m/no@example.org", "/m/%00", "/g/nothing", "/g/local.test?before=x", "/m/a%2Fb@example.org/part/1", "/else"} {
		b.Get(path).Want(404)
	}
}

func TestGroupsAreListedByHierarchyAndFound(t *testing.T) {
	_, site := start(t, "subscriptions = ['local.test', 'alt.gone']")
	groups := []frontend.Group{{Name: "comp.lang.go", Description: "Gophers and their Caf\xe9."}}
	for n := range 400 {
		groups = append(groups, frontend.Group{Name: fmt.Sprintf("alt.n%03d", n)})
	}
	_, err := site.News().AddGroups(t.Context(), groups)
	tc.Must(t, err)
	b := site.Browse()
	b.Get("/").Want(200, "Start with", "local.test", "alt.*", "400 groups", "local.*", "2 groups", "comp.lang.go").Lacks("alt.n000", "alt.gone")
	page := b.Get("/?under=alt").Want(200, "alt.n000", "alt.n299<").Lacks("/g/alt.n300", "comp.lang")
	b.Get(page.Next()).Want(200, "alt.n300", "alt.n399").Lacks("/g/alt.n299", "More groups")
	b.Get("/?q=CAF%C3%89+lang").Want(200, "1 group found", "comp.lang.go", "Café")
}

func TestPagesOfThreadsAndOfResultsMissNothing(t *testing.T) {
	_, site := start(t, "")
	feedMany(site, 140, func(n int) []string { return []string{fmt.Sprint("Subject: Topic ", n, "!")} })
	b := site.Browse()
	for _, first := range []string{"/g/local.test", "/search?q=topic"} {
		var all string
		for path := first; path != ""; {
			page := b.Get(path).Want(200)
			all += page.Body
			path = page.Next()
		}
		for n := range 140 {
			if times := strings.Count(all, fmt.Sprint("Topic ", n, "!")); times != 1 {
				t.Fatalf("from %s, article %d is listed %d times", first, n, times)
			}
		}
	}
}

func TestAHugeThreadSaysSo(t *testing.T) {
	_, site := start(t, "")
	feedMany(site, 1010, func(int) []string { return []string{"References: " + pt.ID(0)} })
	b := site.Browse()
	b.Get("/g/local.test").Want(200, "over 100 articles")
	page := b.Get("/t/"+bare(pt.ID(0))).Want(200, "too large", "1,000 articles", "Text 0.", "Text 24.").Lacks("Text 25.")
	b.Get(page.Next()).Want(200, "Text 25.", "26 to 50 of 1000")
	b.Get("/t/"+bare(pt.ID(1009))).Want(200, "too large", "Text 1009.")
}

func TestSearchGoesBySubjectAuthorDateAndGroup(t *testing.T) {
	_, site := start(t, "max_age = '0'")
	c, b := site.Dial(), site.Browse()
	c.Feed(tc.Article(pt.ID(1), "local.test", "x", "Subject: =?iso-8859-1?q?Gr=FCne?= tea", "Date: 21 Apr 1993 23:59 GMT"), "239")
	c.Feed(tc.Article(pt.ID(2), "local.other", "x", "Subject: Black tea", "From: b@example.org (Brewer)"), "239")
	for query, want := range map[string]string{
		"q=GR%C3%9CNE": "Grüne", "q=tea&author=brew": "Black", "q=tea&in=local.t*": "Grüne",
		"since=1993-04-21&until=1993-04-21": "Grüne", "since=1993-04-22": "Black",
	} {
		if page := b.Get("/search?"+query).Want(200, want+" tea"); strings.Count(page.Body, " tea</a>") != 1 {
			t.Errorf("%s finds too much:\n%s", query, page.Body)
		}
	}
	b.Get("/search?q=coffee").Want(200, "Nothing was found")
	b.Get("/search?since=yesterday").Want(400, "year, month and day")
}

func TestASearchThatRunsOutOfTimeCanGoOn(t *testing.T) {
	t.Parallel()
	site := tc.New(t, tc.Web(), tc.Settings(func(s *config.Settings) { s.WebSearchTime.Duration = time.Nanosecond })).Site("mit")
	feedMany(site, 2, func(n int) []string { return []string{fmt.Sprint("Subject: Topic ", n)} })
	b := site.Browse()
	page := b.Get("/search?q=topic+0").Want(200, "used up its time").Lacks("Nothing was found", "Topic 0")
	b.Get(page.Next()).Want(200, "Topic 0").Lacks("used up")
}

func TestFeedHasTheNewestArticles(t *testing.T) {
	_, site := start(t, "")
	feedMany(site, 22, func(n int) []string { return []string{fmt.Sprint("Subject: <b>", n)} })
	var feed struct {
		Updated time.Time `xml:"updated"`
		Entries []struct {
			ID      string `xml:"id"`
			Title   string `xml:"title"`
			Content string `xml:"content"`
		} `xml:"http://www.w3.org/2005/Atom entry"`
	}
	tc.Must(t, xml.Unmarshal([]byte(site.Browse().Get("/g/local.test/feed.atom").Want(200).Body), &feed))
	if len(feed.Entries) != 20 || fmt.Sprint(feed.Entries[0]) != "{news:21@example.org <b>21 Text 21.\n}" || time.Since(feed.Updated) > time.Hour {
		t.Errorf("the feed: %+v", feed)
	}
}

func TestTemporaryTroubleIsNotAMissingArticle(t *testing.T) {
	t.Parallel()
	cluster := tc.New(t, tc.Web(), tc.Config("min_copies = 1"))
	store := cluster.Site("mit")
	front := cluster.Add("nyu", tc.FromFile(t, "roles = ['frontend']"))
	large := strings.Repeat(strings.Repeat("x", 99)+"\n", 12_000) + "The end."
	id := store.Post("local.test", large)
	small := store.Post("local.test", "hello")
	front.AwaitBody(small, "hello")
	b := front.Browse()
	b.Get("/t/"+bare(id)).Want(200, "1.2 MB")
	b.Get("/m/"+bare(id)).Want(200, "too long to show whole").Lacks("The end.")
	b.Get("/m/"+bare(id)+"/raw").Want(200, large)

	store.Stop()
	for _, path := range []string{"/m/" + bare(small), "/m/" + bare(small) + "/raw", "/t/" + bare(small), "/g/local.test/feed.atom"} {
		if page := b.Get(path).Want(503, "just now"); page.Header.Get("Retry-After") == "" {
			t.Errorf("%s does not say when to try again", path)
		}
	}
	b.Get("/g/local.test").Want(200, "A test")
	b.Send("/post", draft(b, "local.test", "Later", "Do not lose me.")).Want(503, "Temporary trouble", "Do not lose me.")
}

func TestAThreadIsListedByItsBeginningWhateverTheClocks(t *testing.T) {
	_, site := start(t, "max_age = '0'")
	c := site.Dial()
	c.Feed(tc.Article(pt.ID(1), "local.test", "x", "Subject: The question", "Date: 21 Apr 1993 12:00 GMT"), "239")
	c.Feed(tc.Article(pt.ID(2), "local.test", "x", "Subject: An answer", "Date: 21 Apr 1993 09:00 GMT", "References: "+pt.ID(1)), "239")
	site.Browse().Get("/g/local.test").Want(200, "The question", "2 articles").Lacks("An answer")
}

func TestAnArticleInNoGroupIsNotSaidToAwaitSorting(t *testing.T) {
	_, site := start(t, "")
	site.Dial().Feed(tc.Article(pt.ID(1), "local.test", "Please.", "Control: newgroup local.new", "Approved: a@example.org"), "239")
	site.Browse().Get("/t/"+bare(pt.ID(1))).Want(200, "not listed in any group", "Please.").Lacks("yet to be sorted")
}

func TestAllHierarchiesAreOnTheFirstPage(t *testing.T) {
	_, site := start(t, "")
	var groups []frontend.Group
	for n := range 700 {
		groups = append(groups, frontend.Group{Name: fmt.Sprintf("h%03d.misc", n)})
	}
	_, err := site.News().AddGroups(t.Context(), groups)
	tc.Must(t, err)
	site.Browse().Get("/").Want(200, "local.*").Lacks("More groups")
}

func TestAThreadSuitsAPhoneAndAKeyboard(t *testing.T) {
	_, site := start(t, "")
	const line = "These words were broken by their author at the usual width, at"
	first := site.Post("local.test", line+"\nhttps://example.org/ and so on.\nA short line.")
	site.Dial().Post("local.test", "Yes.", "References: "+first)
	site.Browse().Get("/t/"+bare(first)).Want(200, `href="#articles"`, "2 articles", `id="articles"`,
		line+"<span class=\"wrap\">\n</span><a href", "so on.\nA short line.")
}
