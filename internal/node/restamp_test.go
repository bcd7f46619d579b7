package node_test

import (
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/config"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func postSome(site *tc.Site, count int) (ids []string) {
	poster := site.Dial()
	for range count {
		ids = append(ids, poster.Post("local.test", "x"))
	}
	return ids
}

// awaitFinish waits until every front end has heard that the stores have finished.
func awaitFinish(t *testing.T, c *tc.Cluster) {
	t.Helper()
	c.Advance(time.Minute)
	for _, site := range c.Running() {
		news, err := site.Node.News()
		if err != nil {
			continue
		}
		tc.Await(t, "the change list of "+site.Name+" is done with", func() bool {
			c.Stabilize()
			changes, _, err := news.Changes(frontend.ChangeCursor{}, 1)
			return err == nil && len(changes) == 0
		})
	}
}

func TestShorterRetentionFreesTheStoresOfANodeThatWasDownToo(t *testing.T) {
	c := threeSites(t, tc.Hasty())
	mit, away := c.Site("mit"), c.Site("cmu")
	old := postSome(mit, 30)
	c.Advance(48 * time.Hour)
	recent := postSome(mit, 10)
	away.AwaitBody(recent[9], "x")
	away.Stop()

	mit.Restamp(keeping("1d"))
	mit.Dial().Await("STAT "+old[29], "430")
	mit.Restamp(keeping("forever")) // which brings nothing back, also where the first has been missed
	away.Start()
	tc.Await(t, "only the recent articles are stored", func() bool { return mit.Objects() == 2*len(recent) })
	awaitFinish(t, c)
	c.Advance(48 * time.Hour)
	for _, site := range c.All() {
		tc.Await(t, site.Name+" lists only those", func() bool { return len(site.Dial().Listed("local.test")) == len(recent) })
		for _, id := range recent {
			site.AwaitBody(id, "x")
		}
	}
}

func TestLongerRetentionSavesArticlesAtANodeThatReturnsAfterTheirOldTime(t *testing.T) {
	c := tc.New(t, tc.Sites("mit", "nyu"), tc.Hasty())
	store := c.Add("cmu", func(s *config.Settings) { s.Roles = []string{config.Storage} })
	mit, nyu := c.Site("mit"), c.Site("nyu")
	mit.SetPolicy(keeping("1h"))
	ids := postSome(mit, 30) // some are only at nyu and cmu
	nyu.AwaitBody(ids[29], "x")
	nyu.Stop()
	store.Stop()

	c.Advance(time.Minute)
	mit.Restamp(keeping("30d"))
	c.Advance(24 * time.Hour)
	store.Start()
	nyu.Start()
	awaitFinish(t, c)
	for _, id := range ids {
		nyu.AwaitBody(id, "x")
		tc.Await(t, id+" has its copies", func() bool { return len(mit.Copies(id)) >= 2 })
	}

	c.Advance(30 * 24 * time.Hour)
	nyu.Dial().Await("STAT "+ids[29], "430")
	tc.Await(t, "the stores are empty", func() bool { return mit.Objects() == 0 })
}

func TestAStoreKeepsAskingWhileItCannotRefile(t *testing.T) {
	c := tc.New(t, tc.Sites("mit", "nyu"))
	mit, nyu := c.Site("mit"), c.Site("nyu")
	ids := postSome(mit, 5)
	nyu.AwaitBody(ids[4], "x")
	nyu.OnDisk(func(op errorfs.Op) error {
		if strings.HasSuffix(op.Path, ".adb") && op.Kind.ReadOrWrite() == errorfs.OpIsWrite {
			return errorfs.ErrInjected
		}
		return nil
	})
	c.Advance(time.Minute)
	mit.Restamp(keeping("1d"))
	c.Advance(time.Minute)
	tc.Await(t, "nyu says that it cannot", func() bool { return strings.Contains(nyu.Log(), "cannot move articles") })
	if changes, _, err := mit.News().Changes(frontend.ChangeCursor{}, 10); err != nil || len(changes) != len(ids) {
		t.Errorf("the change list has %d changes, %v; an index that is rebuilt would need all %d", len(changes), err, len(ids))
	}
	nyu.OnDisk(nil)
	awaitFinish(t, c)
	nyu.AwaitBody(ids[0], "x")
}

func TestAFrontEndOnAnOldDiskDropsNoArticleThatHasComeAnew(t *testing.T) {
	c := threeSites(t, tc.Hasty(), tc.Settings(func(s *config.Settings) { s.MaxAge.Duration = time.Hour }))
	mit, cmu := c.Site("mit"), c.Site("cmu")
	const id = "<again@example.org>"
	text := tc.Article(id, "local.test", "x")
	mit.Dial().Feed(text, "239")
	cmu.AwaitBody(id, "x")
	cmu.Stop()
	old := cmu.Disk.CrashClone(vfs.CrashCloneCfg{})
	cmu.Start()

	c.Advance(2 * time.Hour)
	mit.AwaitHealth()
	mit.Restamp(keeping("1h"))
	mit.SetPolicy(keeping("forever"))
	awaitFinish(t, c)
	for _, site := range c.All() {
		site.Dial().Await("CHECK "+id, "238")
	}
	for _, site := range c.All()[:2] { // so that they take an old article
		site.Stop()
		site.Settings.MaxAge.Duration = 0
		site.Start()
	}
	mit.AwaitHealth()
	mit.Dial().Feed(text, "239")

	cmu.Kill()
	cmu.Disk = old
	cmu.Start()
	mit.AwaitHealth()
	if changes, _, err := cmu.News().Changes(frontend.ChangeCursor{}, 1); err != nil || len(changes) > 0 {
		t.Errorf("its change list has %v, %v", changes, err)
	}
	mit.AwaitBody(id, "x")
}

func TestAStoreLearnsNewTimesFromAFrontEndThatJoinedLater(t *testing.T) {
	c := tc.New(t, tc.Sites("mit"), tc.Hasty(), tc.Settings(func(s *config.Settings) { s.MinCopies = 1 }))
	store := c.Site("mit")
	store.SetPolicy(keeping("1h"))
	frontEnd := func(s *config.Settings) { s.Roles = []string{config.Frontend} }
	first := c.Add("nyu", frontEnd)
	id := first.Post("local.test", "x")
	store.Stop()
	store.Settings.Roles = []string{config.Storage}

	c.Advance(time.Minute)
	first.Restamp(keeping("forever"))
	later := c.Add("cmu", frontEnd)
	later.Dial().Await("STAT "+id, "223")
	if _, err := first.Node.Drain(t.Context()); err == nil || !strings.Contains(err.Error(), "still being applied") {
		t.Errorf("a drain gave %v", err)
	}
	first.Kill()
	c.Advance(24 * time.Hour)
	store.Start()
	tc.Await(t, "the store has moved the article", func() bool {
		return len(store.Buckets()) == 1 && strings.Contains(store.Buckets()[0], "never-")
	})
	later.AwaitBody(id, "x")
}

// The cluster's calls are answered for longer than the index is open.
func TestAskingAStoppedFrontEndForItsJournalIsAnError(t *testing.T) {
	mit := tc.New(t).Site("mit")
	news := mit.News()
	mit.Stop()
	if _, _, err := news.Changes(frontend.ChangeCursor{}, 1); err == nil {
		t.Error("it answered")
	}
}
