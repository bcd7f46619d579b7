package node_test

import (
	"context"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/usenetdht/usenetdht/internal/config"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestAnyOneSiteMayLosePower(t *testing.T) {
	c := threeSites(t)
	articles := make(ledger)
	for _, victim := range c.All() {
		articles.post(victim, 10)
		victim.Kill()
		for _, site := range c.Running() {
			articles.post(site, 5)
		}
		articles.check(t, c.Running()...)
		victim.Start()
		articles.check(t, victim)
	}
}

func TestAllSitesLosePowerAndNoNumberMoves(t *testing.T) {
	c := threeSites(t)
	articles, numbering := make(ledger), make(map[*tc.Site][]string)
	for _, site := range c.All() {
		articles.post(site, 10)
	}
	for _, site := range c.All() {
		numbering[site] = site.Dial().Listed("local.test")
		site.Kill()
	}
	for _, site := range c.All() {
		site.Start()
	}
	articles.post(c.Site("mit"), 3)
	articles.check(t, c.All()...)
	for site, before := range numbering {
		if after := site.Dial().Listed("local.test"); !slices.Equal(after[:len(before)], before) {
			t.Errorf("%s renumbered %v as %v", site.Name, before, after)
		}
	}
}

// With the flood from mit switched off, only the first TAKEDHT can have told the others.
func TestArticleOutlivesTheSiteThatTookIt(t *testing.T) {
	t.Parallel()
	c := tc.New(t, tc.Sites("nyu", "cmu"))
	mit := c.Add("mit", func(s *config.Settings) { s.FloodPeers = []string{"nobody"} })
	articles := make(ledger)
	articles.post(mit, 10)
	for _, site := range c.All() {
		site.Kill()
	}
	c.Site("nyu").Start()
	c.Site("cmu").Start()
	articles.check(t, c.Running()...)
}

func TestTroubleDefersAndNeverRejects(t *testing.T) {
	c := threeSites(t)
	mit, elsewhere := c.Site("mit"), ""
	for elsewhere == "" {
		if id := mit.Post("local.test", "far"); !slices.Contains(mit.Copies(id), "mit") {
			elsewhere = id
		}
	}
	c.Site("nyu").Kill()
	c.Site("cmu").Kill()

	article := tc.Article("<1@x>", "local.test", "x")
	for _, command := range []string{"BODY " + elsewhere + "\r\n", tc.TakeThis(article)} {
		conn := mit.Dial()
		conn.Write(command)
		conn.Want("400")
		conn.WantEnd()
	}
	conn := mit.Dial()
	conn.Await("CHECK <1@x>", "431") // once the failures have been noticed
	conn.Expect("IHAVE <1@x>", "436")
	conn.Expect("POST", "400")
	mit.Dial().Expect("STAT <1@x>", "400") // the other two may be up, beyond a cut

	c.Site("nyu").Start()
	mit.Dial().Feed(article, "239")
	mit.AwaitBody(elsewhere, "far")
}

func TestNoAcknowledgementWithoutASecondIndex(t *testing.T) {
	t.Parallel()
	c := tc.New(t, tc.Sites("mit", "mit", "nyu"))
	c.Site("nyu").Kill()
	article := tc.Article("<1@x>", "local.test", "x")
	c.Site("mit").Dial().Feed(article, "400")
	c.Site("mit").Dial().Expect("STAT <1@x>", "430")

	c.All()[1].Kill()
	c.Site("mit").Stop()
	c.Site("mit").Settings.MinCopies = 1
	c.Site("mit").Start()
	c.Site("mit").Dial().Feed(article, "239")
}

func isBucketSync(op errorfs.Op) bool {
	return op.Kind == errorfs.OpFileSyncData && filepath.Ext(op.Path) == ".adb"
}

func TestFailingDiskIsPassedOver(t *testing.T) {
	c := threeSites(t)
	c.Site("nyu").OnDisk(func(op errorfs.Op) error {
		if isBucketSync(op) {
			return errorfs.ErrInjected
		}
		return nil
	})
	articles := make(ledger)
	articles.post(c.Site("nyu"), 10)
	articles.check(t, c.All()...)
	for id := range articles {
		if sites := c.Site("mit").Copies(id); !slices.Equal(sites, []string{"cmu", "mit"}) {
			t.Errorf("%s is at %v", id, sites)
		}
	}
}

// stall holds up the disk operations that match, until release is called.
func stall(site *tc.Site, matches func(errorfs.Op) bool) (reached <-chan struct{}, release func()) {
	entered, gate := make(chan struct{}), make(chan struct{})
	enter := sync.OnceFunc(func() { close(entered) })
	site.OnDisk(func(op errorfs.Op) error {
		if matches(op) {
			enter()
			<-gate
		}
		return nil
	})
	return entered, sync.OnceFunc(func() { close(gate) })
}

func TestReadersSeeNoNumberBeforeItIsSynced(t *testing.T) {
	t.Parallel()
	mit := tc.New(t).Site("mit")
	syncing, release := stall(mit, func(op errorfs.Op) bool {
		return op.Kind == errorfs.OpFileSyncData && strings.Contains(op.Path, "/news/")
	})
	defer release()
	feed, reader := mit.Dial(), mit.Dial()
	feed.Write(tc.TakeThis(tc.Article("<1@x>", "local.test", "x")))
	<-syncing
	reader.Expect("STAT <1@x>", "430")
	reader.Expect("CHECK <1@x>", "431")
	if listed := reader.Listed("local.test"); len(listed) > 0 {
		t.Errorf("listed %v", listed)
	}
	release()
	feed.Want("239")
}

func TestStoppingFinishesAcceptedWork(t *testing.T) {
	c := threeSites(t)
	mit := c.Site("mit")
	var releases []func()
	storing := make(chan struct{}, 3)
	for _, site := range c.All() {
		_, release := stall(site, func(op errorfs.Op) bool {
			if isBucketSync(op) {
				storing <- struct{}{}
			}
			return isBucketSync(op)
		})
		releases = append(releases, release)
	}
	feed, idle := mit.Dial(), mit.Dial()
	feed.Write(tc.TakeThis(tc.Article("<1@x>", "local.test", "x")))
	<-storing

	stopped := make(chan error)
	go func() { stopped <- mit.Node.Close(context.Background()) }()
	idle.Want("400")
	idle.WantEnd()
	for _, release := range releases {
		release()
	}
	feed.Want("239")
	feed.Want("400")
	tc.Must(t, <-stopped)
	c.Site("cmu").AwaitBody("<1@x>", "x")
}
