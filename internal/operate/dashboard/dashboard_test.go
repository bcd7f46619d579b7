package dashboard_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	"github.com/usenetdht/usenetdht/internal/operate/dashboard"
	"github.com/usenetdht/usenetdht/internal/operate/metrics"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
	"github.com/usenetdht/usenetdht/passingtone"
)

func TestMain(m *testing.M) { tc.Main(m) }

// get returns a handler's answer without tags.
func get(ctx context.Context, h http.Handler) string {
	w := httptest.NewRecorder()
	h.ServeHTTP(w, httptest.NewRequestWithContext(ctx, http.MethodGet, "/", nil))
	return strings.Join(strings.Fields(regexp.MustCompile(`<[^>]*>`).ReplaceAllString(w.Body.String(), " ")), " ")
}

func open(t *testing.T, node admin.Watched) *dashboard.Dashboard {
	d := dashboard.New(node)
	t.Cleanup(d.Record())
	return d
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from: %s", part, text)
		}
	}
}

// quick lets a round that meets a write in flight end at once.
var quick = tc.Maintenance(passingtone.Timing{Settle: 20 * time.Millisecond})

func feed(s *tc.Site, count, size int) {
	c := s.Dial()
	defer c.Close()
	for n := range count {
		c.Feed(tc.Article(fmt.Sprintf("<%d@example.org>", n), "local.test", tc.Binary(size)), "239")
	}
	s.AwaitHealth()
}

func TestSavingsAreWhatWasMeasured(t *testing.T) {
	c := tc.New(t, tc.Sites("a", "b", "c", "d"), quick)
	feed(c.Site("a"), 200, 20_000)
	c.Site("d").AwaitBody("<199@example.org>", tc.Binary(20_000))
	// The site that takes the whole feed from outside saves no traffic.
	contains(t, get(t.Context(), open(t, c.Site("a").Node)), "Traffic saved Nothing Since")

	// Four sites keep two copies, so each gets about half.
	page := get(t.Context(), open(t, c.Site("d").Node))
	for _, what := range []string{"Disk", "Traffic"} {
		found := regexp.MustCompile(what + ` saved (\d+)%|$`).FindStringSubmatch(page)
		if percent, _ := strconv.Atoi(found[1]); percent < 15 || percent > 70 {
			t.Errorf("%s saved %d%%: %s", what, percent, page)
		}
	}
	if sent := c.Site("a").Node.Readings().ClusterSent; sent < 200*20_000 || sent > 3*200*20_000 {
		t.Errorf("a sent %d bytes, for one or two copies of 4 MB", sent)
	}
}

func TestTwoSitesSaveNothingAndAStoreHasAPage(t *testing.T) {
	c := tc.New(t, quick)
	store := c.Add("nyu", func(s *config.Settings) { s.Roles = []string{config.Storage} })
	d := open(t, store.Node)
	feed(c.Site("mit"), 3, 100_000)
	page := get(t.Context(), d)
	contains(t, page, "All is well: 2 nodes", "Disk saved Nothing With 2 sites up", "Ask a front end", "No cache", "Repairs at this node", "*.binaries.* 30d")
	if !regexp.MustCompile(`of 1.0 GB 3 0 \d+ (min|hours|days)`).MatchString(page) {
		t.Errorf("no node says how long it can retain: %s", page)
	}
}

// surveyed counts the times that a node asks all the others.
type surveyed struct {
	admin.Watched
	times atomic.Int64
}

func (s *surveyed) Status(ctx context.Context) admin.Status {
	s.times.Add(1)
	return s.Watched.Status(ctx)
}

func TestViewersShareOneSurveyAndScrapesMakeNone(t *testing.T) {
	c := tc.New(t, tc.Sites("mit", "nyu"))
	c.Site("mit").AwaitHealth()
	node := &surveyed{Watched: c.Site("mit").Node}
	d, began := open(t, node), time.Now()
	gone, leave := context.WithCancel(t.Context())
	leave()
	get(gone, d) // a viewer who leaves must not spoil the survey for the rest
	var viewers sync.WaitGroup
	for range 30 {
		viewers.Go(func() { contains(t, get(t.Context(), d), "All is well") })
	}
	viewers.Wait()
	if times, took := node.times.Load(), time.Since(began); times > 1+int64(took/(2*time.Second)) {
		t.Errorf("%d surveys in %v", times, took)
	}

	c.Site("mit").Post("local.test", "hello")
	c.Partition(c.All()[:1], c.All()[1:], tc.Silence)
	node.times.Store(0)
	// Had nyu been asked, it would count as down.
	contains(t, get(t.Context(), metrics.Handler(node)), `usenetdht_nodes{state="up"} 2`, `usenetdht_articles_total{result="stored"} 1`, "usenetdht_store_objects 1")
	c.Mend()
	if node.times.Load() != 0 {
		t.Error("a scrape asked the other nodes")
	}
}

func TestRefusalsAndEventsComeBeforeSavingsAndNameNobody(t *testing.T) {
	mit := tc.New(t, tc.Config("[[peer]]\nname = 'upstream'\nfrom = ['127.0.0.0/8']")).Site("mit")
	c := mit.Dial()
	for n := range 3 {
		c.Feed(tc.Article(fmt.Sprintf("<script%d@x>", n), fmt.Sprint("staff.only", n), "hello"), "439")
	}
	c.LogIn("alice", "guess", "481")
	page := get(t.Context(), open(t, mit.Node))
	contains(t, page, "upstream inbound 0 3 0 0 0", "Refusals 3 no such newsgroup: … from upstream, by (this site)", "login-failed", "refused · upstream", "&lt;script2@x&gt;")
	if !regexp.MustCompile(`Nodes .* Outside peers .* Refusals .* Recent events .* Disk saved`).MatchString(page) {
		t.Errorf("the parts are out of order: %s", page)
	}
	if strings.Contains(page, "alice") || strings.Contains(page, "staff.only") {
		t.Errorf("a user or a group is named: %s", page)
	}
}
