package node_test

import (
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/node"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestPolicyReachesEverySiteAndSetsTheCopies(t *testing.T) {
	c := threeSites(t, tc.Hasty())
	old := c.Site("mit").Post("local.test", "old")
	c.Site("cmu").Kill()
	c.Site("nyu").SetPolicy("copies = 3\n[[rule]]\nkeep = '1d'\nmin_keep = '1h'")
	c.Site("cmu").Start()
	tc.Await(t, "the old article has three copies", func() bool { return len(c.Site("mit").Copies(old)) == 3 })

	poster := c.Site("cmu").Dial()
	brief, day := poster.Post("local.test", "x", "Expires: 1 Jan 2001 00:00 GMT"), poster.Post("local.test", "y")
	for _, step := range []struct{ gone, left string }{{brief, day}, {day, old}} {
		for _, site := range c.All() {
			site.Dial().Await("STAT "+step.left, "223")
		}
		c.Advance(13 * time.Hour)
		for _, site := range c.All() {
			site.Dial().Await("STAT "+step.gone, "430")
			site.Dial().Expect("STAT "+step.left, "223")
		}
	}
	tc.Await(t, "the space is back", func() bool { return c.Site("mit").Objects() == 3 })
}

func smallDisks(s *config.Settings) { s.Capacity = 1e6 }

func TestFullNodesPassWritesOnAndThenDefer(t *testing.T) {
	c := threeSites(t, tc.Settings(smallDisks))
	c.Site("nyu").Disk.TestingSetDiskUsage(vfs.DiskUsage{TotalBytes: 1e12, AvailBytes: 200e6})
	feed, articles := c.Site("nyu").Dial(), make(ledger)
	for n := 0; ; n++ {
		id, body := fmt.Sprintf("<%d@x>", n), tc.Binary(90_000)
		feed.Write(tc.TakeThis(tc.Article(id, "local.test", body)))
		if n == 11 {
			break
		}
		feed.Want("239")
		articles[id] = body
	}
	feed.Want("400")
	articles.check(t, c.All()...)
	if objects := c.Site("nyu").Status().Objects; objects > 0 {
		t.Errorf("%d objects went into the reserve", objects)
	}
}

func TestRecyclingClusterDropsItsOldestEverywhere(t *testing.T) {
	c := threeSites(t, tc.Settings(smallDisks), tc.Hasty())
	c.Site("mit").SetPolicy("on_full = 'recycle'\n[[rule]]\nkeep = '30d'")
	poster, body := c.Site("mit").Dial(), tc.Binary(40_000)
	var ids []string
	for range 100 {
		ids = append(ids, poster.Post("local.test", body))
		c.Advance(2 * time.Second)
	}
	for _, site := range c.All() {
		site.AwaitBody(ids[99], body)
		site.AwaitBody(ids[85], body)
		site.Dial().Await("STAT "+ids[50], "430")
		if repaired := site.Status().Repaired; repaired > 5 { // a few may have been on their way
			t.Errorf("%s fetched %d objects back", site.Name, repaired)
		}
	}

	c.Site("nyu").SetPolicy("[[rule]]\nkeep = '1h'")
	brief := poster.Post("local.test", "x")
	c.Advance(2 * time.Hour)
	poster.Await("STAT "+brief, "430")
	poster.Expect("STAT "+ids[99], "223")
}

func TestWrongClockIsReportedAndDestroysNothing(t *testing.T) {
	c := threeSites(t, tc.Settings(func(s *config.Settings) { s.Retention.Duration = 24 * time.Hour }))
	articles, nyu := make(ledger), c.Site("nyu")
	articles.post(nyu, 20)
	held := nyu.Status().Objects
	for _, restart := range []bool{false, true} {
		nyu.SetClock(365 * 24 * time.Hour)
		if restart {
			nyu.Stop()
			nyu.Start()
		}
		reports := strings.Count(nyu.Log(), "clock is in doubt")
		tc.Await(t, "the clock is reported", func() bool { return strings.Count(nyu.Log(), "clock is in doubt") > reports || restart })
		nyu.Dial().Expect("CHECK <1@x>", "431")
		articles.post(c.Site("mit"), 1)
		articles.check(t, c.All()...)
	}
	c.Stabilize()
	table := c.Site("mit").Node.Status(t.Context()).Table()
	if !strings.Contains(table, nyu.Node.Self().Name()+": its clock differs") || nyu.Status().Objects < held {
		t.Errorf("nyu held %d objects:\n%s", held, table)
	}
	nyu.SetClock(0)
	articles.post(nyu, 1)
}

func TestSwappedStoreIsRefused(t *testing.T) {
	c := threeSites(t)
	mit, nyu := c.Site("mit"), c.Site("nyu")
	mit.Stop()
	nyu.Stop()
	mit.Erase("objects")
	_, err := vfs.Clone(nyu.Disk, mit.Disk, nyu.Settings.Data+"/objects", mit.Settings.Data+"/objects")
	tc.Must(t, err)
	_, err = node.Start(t.Context(), mit.Settings, node.Options{FS: mit.Disk, Log: slog.New(slog.DiscardHandler)})
	if err == nil || !strings.Contains(err.Error(), "objects belongs to the node with id") {
		t.Errorf("got %v", err)
	}
}

func TestRestoredIndexIsSentWhatItLacks(t *testing.T) {
	c := threeSites(t)
	articles, cmu := make(ledger), c.Site("cmu")
	articles.post(cmu, 2)
	copied := cmu.Disk.CrashClone(vfs.CrashCloneCfg{})
	for _, site := range c.All() {
		articles.post(site, 5)
	}
	articles.check(t, c.All()...)
	cmu.Kill()
	cmu.Disk = copied
	cmu.Start()
	articles.check(t, cmu)
}

func TestSiteThatMayBeBehindDeniesNothing(t *testing.T) {
	c := threeSites(t)
	cmu := c.Site("cmu")
	cmu.Stop()
	id := c.Site("mit").Post("local.test", "missed")
	c.Site("mit").Stop()
	c.Site("nyu").Stop()
	cmu.Start()
	cmu.Dial().Expect("STAT "+id, "400")
	c.Site("nyu").Start()
	tc.Await(t, "it has caught up", func() bool { return strings.HasPrefix(cmu.Dial().Ask("STAT <no@such>"), "430") })
	cmu.Dial().Expect("STAT "+id, "223")
}

func TestGroupThatTheFloodHasNotBroughtIsFetched(t *testing.T) {
	c := threeSites(t)
	cmu := c.Site("cmu")
	c.Cut(c.All()[:2], []*tc.Site{cmu}, tc.Refusal)
	c.Site("mit").AddGroups("local.new")
	time.Sleep(time.Second) // for which the groups that cmu fetched at its start count as current
	cmu.Dial().Feed(tc.Article("<1@x>", "local.new", "x"), "239")
}

func TestLateSiteListsAClosedGroup(t *testing.T) {
	t.Parallel()
	c := tc.New(t)
	mit := c.Site("mit")
	mit.AddGroups("local.alias =local.test", "local.dangling =nowhere")
	feed := mit.Dial()
	feed.Feed(tc.Article("<before@x>", "local.alias", "x"), "239")
	feed.Feed(tc.Article("<dangling@x>", "local.dangling", "x"), "439")
	c.Advance(time.Second)
	mit.AddGroups("local.test x")
	c.Advance(time.Second)
	feed.Feed(tc.Article("<closed@x>", "local.test", "x"), "439")
	feed.Feed(tc.Article("<after@x>", "local.test,local.other", "x"), "239")
	c.Add("nyu").AwaitBody("<after@x>", "x")
	for _, site := range c.All() {
		if listed := site.Dial().Listed("local.test"); !slices.Equal(listed, []string{"<before@x>"}) {
			t.Errorf("%s lists %v", site.Name, listed)
		}
	}
}

func TestWitnessWithAnotherArticleOfThatIDIsNoWitness(t *testing.T) {
	t.Parallel()
	c := tc.New(t, tc.Sites("mit", "nyu"), tc.Settings(func(s *config.Settings) { s.FloodPeers = []string{"nobody"} }))
	c.Site("mit").Stop()
	c.Site("nyu").Stop()
	c.Site("nyu").Settings.MinCopies = 1
	c.Site("nyu").Start()
	c.Site("nyu").Dial().Feed(tc.Article("<1@x>", "local.test", "first"), "239")
	c.Site("mit").Start()
	c.Site("mit").Dial().Feed(tc.Article("<1@x>", "local.test", "second"), "439")
}

func TestDrainWaitsForTheHeadersToo(t *testing.T) {
	t.Parallel()
	c := tc.New(t, tc.Hasty(), tc.Config("flood_peers = ['nobody']"))
	mit := c.Site("mit")
	id := mit.Post("local.test", "x")
	nyu := c.Add("nyu")
	lacking := func() int64 {
		handover, err := mit.Node.Drain(t.Context())
		tc.Must(t, err)
		return handover.Lacking
	}
	tc.Await(t, "the object has moved", func() bool { return nyu.Status().Objects == 1 })
	if n := lacking(); n != 1 {
		t.Errorf("%d are lacking", n)
	}
	mit.Stop()
	mit.Settings.FloodPeers = nil
	mit.Start()
	tc.Await(t, "it is drained", func() bool { return lacking() == 0 })
	mit.Kill()
	nyu.AwaitBody(id, "x")
}
