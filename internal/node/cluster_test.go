package node_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/internal/config"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestMain(m *testing.M) { tc.Main(m) }

func threeSites(t *testing.T, options ...tc.Option) *tc.Cluster {
	t.Helper()
	t.Parallel()
	return tc.New(t, append(options, tc.Sites("mit", "nyu", "cmu"))...)
}

// A ledger is the articles that were acknowledged, and their bodies.
type ledger map[string]string

func (l ledger) post(site *tc.Site, count int) {
	c := site.Dial()
	defer c.Close()
	for range count {
		body := fmt.Sprint("article ", len(l))
		l[c.Post("local.test", body)] = body
	}
}

// check waits until each site lists exactly these articles, and reads them all.
func (l ledger) check(t *testing.T, sites ...*tc.Site) {
	t.Helper()
	for _, site := range sites {
		c := site.Dial()
		for id, body := range l {
			c.AwaitBody(id, body)
		}
		if listed := c.Listed("local.test"); len(listed) != len(l) {
			t.Fatalf("%s lists %d articles, want %d", site.Name, len(listed), len(l))
		}
		c.Close()
	}
}

func TestPostAtOneSiteReadAtEveryOther(t *testing.T) {
	t.Parallel()
	c := tc.New(t, tc.Sites("mit", "mit", "mit", "nyu", "cmu"))
	articles := make(ledger)
	for _, site := range c.All() {
		articles.post(site, 8)
	}
	articles.check(t, c.All()...)
	for id := range articles {
		if sites := c.Site("cmu").Copies(id); len(sites) != 2 || sites[0] == sites[1] {
			t.Errorf("%s is at %v", id, sites)
		}
	}
}

func TestEachSiteAddsItsOwnPathAndXref(t *testing.T) {
	c := threeSites(t)
	body := strings.Repeat("a line of a large article\n", 60_000) + "end"
	c.Site("mit").Dial().Feed(tc.Article("<1@x>", "local.test", body, "Xref: peer local.test:77"), "239")
	for name, path := range map[string]string{"mit": "mit!", "nyu": "nyu!mit!", "cmu": "cmu!mit!"} {
		reader := c.Site(name).Dial()
		reader.AwaitBody("<1@x>", body)
		reader.ExpectBlock("HDR Path <1@x>", "225", "0 "+path+"peer.example!not-for-mail\n")
		reader.ExpectBlock("HDR Xref <1@x>", "225", "0 "+name+" local.test:1\n")
	}
}

func TestOneArticleFedToTwoSitesAtOnce(t *testing.T) {
	c := threeSites(t, tc.Settings(func(s *config.Settings) { s.Retention.Duration = time.Hour }))
	feeds := []*tc.Conn{c.Site("mit").Dial(), c.Site("nyu").Dial()}
	articles, date := make(ledger), "Date: "+time.Now().Format(time.RFC1123Z)
	for n := range 40 {
		id := fmt.Sprintf("<%d@x>", n)
		for i, feed := range feeds {
			feed.Write(tc.TakeThis(tc.Article(id, "local.test", id, date, fmt.Sprintf("Path: p%d!x", i), fmt.Sprintf("Xref: p%d a:1", i))))
		}
		if replies := []string{feeds[0].Line()[:3], feeds[1].Line()[:3]}; !slices.Contains(replies, "239") {
			t.Fatalf("neither site took %s: %v", id, replies)
		}
		articles[id] = id
	}
	articles.check(t, c.All()...)
	if n := c.Site("cmu").Objects(); n != 2*len(articles) {
		t.Errorf("%d objects for %d articles", n, len(articles))
	}
}

func TestLateSiteListsEveryUnexpiredArticle(t *testing.T) {
	c := threeSites(t, tc.Settings(func(s *config.Settings) { s.Retention.Duration = time.Hour }))
	expired := c.Site("mit").Post("local.test", "old")
	c.Advance(2 * time.Hour)
	articles := make(ledger)
	articles.post(c.Site("nyu"), 30)

	late := c.Add("ucb")
	late.Dial().Expect("GROUP local.other", "211") // at once
	articles.check(t, late)
	late.Dial().Expect("STAT "+expired, "430")
}

func TestWipedIndexIsRefilled(t *testing.T) {
	c := threeSites(t)
	articles := make(ledger)
	articles.post(c.Site("mit"), 10)
	articles.post(c.Site("nyu"), 10)
	articles.check(t, c.All()...)
	c.Site("mit").Stop()
	c.Site("mit").Erase("news")
	c.Site("mit").Start()
	articles.check(t, c.Site("mit"))
}

func TestGroupChangesReachASiteThatWasDown(t *testing.T) {
	c := threeSites(t)
	c.Site("cmu").Kill()
	c.Site("mit").AddGroups("local.new", "local.test m")
	tc.Must(t, c.Site("nyu").News().RemoveGroups(t.Context(), []string{"local.other"}))
	id := c.Site("nyu").Post("local.new", "hello")
	c.Site("cmu").Start()
	for _, site := range c.All() {
		site.AwaitBody(id, "hello")
		site.Dial().ExpectBlock("LIST", "215", "local.new 1 1 y\nlocal.test 0 1 m\n")
	}
}

func TestRolesAndNamedPeers(t *testing.T) {
	t.Parallel()
	only := func(role string, peers ...string) func(*config.Settings) {
		return func(s *config.Settings) { s.Roles, s.FloodPeers = []string{role}, peers }
	}
	c := tc.New(t, tc.Sites("a"), tc.Settings(only(config.Frontend, "b")))
	c.Site("a").Dial().Expect("CHECK <1@x>", "431")
	c.Add("b", only(config.Frontend, "c"))
	c.Add("c", only(config.Frontend, "d"))
	c.Add("d", only(config.Frontend, "a"))
	c.Add("disk1", only(config.Storage))
	c.Add("disk2", only(config.Storage))

	id := c.Site("a").Post("local.test", "hello")
	for _, name := range []string{"b", "c", "d"} {
		c.Site(name).AwaitBody(id, "hello")
	}
	if sites := c.Site("d").Copies(id); !slices.Equal(sites, []string{"disk1", "disk2"}) {
		t.Errorf("copies at %v", sites)
	}
}

func TestPipelinedFetchesAreAnsweredInOrder(t *testing.T) {
	c := threeSites(t)
	articles := make(ledger)
	articles.post(c.Site("mit"), 40)
	articles.check(t, c.Site("cmu"))
	reader := c.Site("cmu").Dial()
	ids := reader.Listed("local.test")

	var commands strings.Builder
	for n := range 200 {
		fmt.Fprintf(&commands, "BODY %s\r\nSTAT <no@such>\r\n", ids[n%len(ids)])
	}
	reader.Write(commands.String())
	for n := range 200 {
		id := ids[n%len(ids)]
		reader.Want("222 0 " + id)
		if reader.Block() != articles[id]+"\n" {
			t.Fatalf("wrong body for %s", id)
		}
		reader.Want("430")
	}
}
