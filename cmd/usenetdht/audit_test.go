package main

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

type auditReport struct {
	admin.Audited
	LostIDs []string `json:"lost_ids"`
}

// A smallSpool is four articles on one storage node, which two more front ends list.
type smallSpool struct {
	cluster         *tc.Cluster
	mit, nyu, store *tc.Site
	ids             []string
}

func lostArticle(id string) string {
	return tc.Article(id, "local.test", "hello", "Date: Tue, 1 Dec 2026 10:00:00 +0000")
}

func newSmallSpool(t *testing.T) smallSpool {
	l := smallSpool{cluster: tc.New(t, tc.Sites("store"), tc.Settings(func(s *config.Settings) { s.MaxAge.Duration, s.Cache = 0, 0 }))}
	frontEnd := func(s *config.Settings) { s.Roles = []string{config.Frontend} }
	l.mit = l.cluster.Add("mit", frontEnd)
	l.nyu = l.cluster.Add("nyu", frontEnd)
	l.store = l.cluster.Site("store")
	feeder := l.mit.Dial()
	for i := range 4 {
		l.ids = append(l.ids, fmt.Sprintf("<%d@lost.example>", i))
		feeder.Feed(lostArticle(l.ids[i]), "239")
	}
	l.mit.AwaitHealth()
	return l
}

func TestLostArticlesAreReportedAndPutBackUnderTheirNumbers(t *testing.T) {
	outside := tc.New(t, tc.Sites("outside"), tc.Settings(func(s *config.Settings) { s.MaxAge.Duration = 0 })).Site("outside")
	l := newSmallSpool(t)
	data := l.mit.Settings.Data
	audit := func() auditReport { return decode[auditReport](t, succeed(t, "audit", "--json", "--data", data)) }
	if found := audit(); found.Articles != 4 || found.Short+found.Lost+found.Unreachable != 0 || found.LostIDs == nil {
		t.Errorf("at first: %+v", found)
	}
	l.store.Kill()
	tc.Await(t, "the store is down", func() bool { return len(l.mit.Node.Ring().View().Nodes()) == 2 })
	if found := audit(); found.Unreachable != 4 || found.Lost != 0 {
		t.Errorf("while the store is down: %+v", found)
	}
	l.store.Erase("objects")
	l.store.Start()
	tc.Await(t, "status tells of the loss", func() bool {
		health := l.nyu.Node.Status(t.Context()).Health
		if health.State == admin.Healthy {
			t.Fatal(health.Summary)
		}
		return strings.HasPrefix(health.Summary, "At least 4 articles have lost every copy")
	})
	if found := audit(); found.Lost != 4 || !slices.Equal(found.LostIDs, l.ids) {
		t.Fatalf("after the loss: %+v", found)
	}

	feeder := l.mit.Dial()
	feeder.Feed(strings.Replace(lostArticle(l.ids[0]), "hello", "other", 1), "439")
	feeder.Expect("CHECK "+l.ids[0], "238")
	feeder.Feed(lostArticle(l.ids[0]), "239")
	feeder.Expect("CHECK "+l.ids[0], "438")

	outside.Dial().Feed(lostArticle(l.ids[1]), "239")
	archive := filepath.Join(t.TempDir(), "saved.rnews")
	succeed(t, "export", "-o", archive, "--data", outside.Settings.Data)
	succeed(t, "import", archive, "--data", data)

	outside.Dial().Feed(lostArticle(l.ids[2]), "239")
	succeed(t, "pull", outside.Settings.NNTP, "--data", data)

	unconfirmed := start(t, "audit", "--write-off", "--data", data)
	if unconfirmed.exitCode() != 1 || !strings.HasPrefix(unconfirmed.String(), l.ids[3]+"\n4 articles: 0 short of copies, 1 lost\n") {
		t.Errorf("without a yes it said %s", unconfirmed)
	}
	for _, site := range l.cluster.All() {
		succeed(t, "audit", "--write-off", "--yes", "--data", site.Settings.Data)
	}
	l.nyu.AwaitHealth()
	reader := l.nyu.Dial()
	reader.Expect("GROUP local.test", "211 3 1 4")
	for i, id := range l.ids[:3] {
		reader.Fetch(fmt.Sprint("BODY ", i+1), fmt.Sprint("222 ", i+1, " ", id))
	}
	reader.Expect("STAT "+l.ids[3], "430")
}

func TestANewFrontEndFindsTheLossesInWhatItIsSent(t *testing.T) {
	l := newSmallSpool(t)
	l.store.Kill()
	l.store.Erase("objects")
	l.store.Start()
	fresh := l.cluster.Add("cmu", func(s *config.Settings) { s.Roles = []string{config.Frontend} })
	tc.Await(t, "it knows of the loss", func() bool { return fresh.Status().Lost == 4 })
	fresh.Dial().Feed(lostArticle(l.ids[0]), "239")
	l.mit.AwaitBody(l.ids[0], "hello")
}

func TestALossThatAReaderMeetsIsReportedAndCanBePutBack(t *testing.T) {
	l := newSmallSpool(t)
	l.store.Overwrite("hello", "jello")
	reader := l.nyu.Dial()
	reader.Await("BODY "+l.ids[0], "430")
	tc.Await(t, "status tells of the loss", func() bool { return l.nyu.Status().Lost > 0 })
	reader.Feed(lostArticle(l.ids[0]), "239")
	reader.AwaitBody(l.ids[0], "hello")
}
