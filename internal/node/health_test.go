package node_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
	"github.com/usenetdht/usenetdht/passingtone"
)

// unhurried leaves rounds to the events that call for them, and long enough before a fetch for a false word to be seen.
var unhurried = tc.Maintenance(passingtone.Timing{Settle: 300 * time.Millisecond})

func expectCopies(t *testing.T, site *tc.Site, ids []string, copies int) {
	t.Helper()
	for _, id := range ids {
		if got := site.Copies(id); len(got) < copies {
			t.Fatalf("%s has copies only at %v", id, got)
		}
	}
}

func memberStatus(t *testing.T, asked *tc.Site, name string) admin.NodeStatus {
	nodes := asked.Node.Status(t.Context()).Nodes
	return nodes[slices.IndexFunc(nodes, func(n admin.NodeStatus) bool { return n.Name == name })]
}

func TestNodesCanBeReplacedInTurnAsSoonAsAllIsWell(t *testing.T) {
	c := threeSites(t, tc.Maintenance(passingtone.Timing{Settle: time.Second})) // longer than a front end takes to catch up
	mit := c.Site("mit")
	ids := postSome(mit, 60)
	for i, name := range []string{"cmu", "nyu"} {
		old := c.Site(name)
		removal := admin.Removal{Name: old.Node.Self().Name(), Force: true}
		old.Stop()
		fresh := c.Add(fmt.Sprint("new", i))
		_, err := admin.Remove.Do(t.Context(), fresh.Settings.Data, removal)
		tc.Must(t, err)
		fresh.AwaitHealth()
		if listed := len(fresh.Dial().Listed("local.test")); listed != len(ids) {
			t.Errorf("the new node lists %d of %d articles", listed, len(ids))
		}
		expectCopies(t, mit, ids, 2)
	}
}

func TestAllIsWellOnlyWhenCopiesHaveGoneDownTheWholeChain(t *testing.T) {
	c := tc.New(t, tc.Sites("mit"), unhurried)
	mit := c.Site("mit")
	ids := postSome(mit, 60)
	for _, name := range []string{"nyu", "cmu", "eth", "ucl"} {
		c.Add(name, func(s *config.Settings) { s.Roles = []string{config.Storage} })
	}
	mit.SetPolicy("copies = 4" + forever)
	mit.AwaitHealth()
	expectCopies(t, mit, ids, 4)
}

func TestAllIsWellOnlyWhenTheAnnouncementsOnTheirWayHaveArrived(t *testing.T) {
	t.Parallel()
	c := tc.New(t, tc.Sites("mit", "nyu", "cmu", "eth"), unhurried) // one is two hops from mit
	mit := c.Site("mit")
	mit.AwaitHealth()
	indexSync := func(op errorfs.Op) bool {
		return op.Kind == errorfs.OpFileSyncData && strings.Contains(op.Path, filepath.Join(datadir.News, "index"))
	}
	for _, s := range c.All()[1:] {
		s.DelayDisk(150*time.Millisecond, indexSync)
	}
	for range 3 {
		id := mit.Post("local.test", "hello")
		mit.AwaitHealth()
		for _, s := range c.All() {
			if !slices.Contains(s.Dial().Listed("local.test"), id) {
				t.Fatalf("all is said to be well, and %s does not list the article", s.Name)
			}
		}
	}
}

func TestStatusSaysSinceWhenANodeIsDownAndWhetherItsCopiesAreRestored(t *testing.T) {
	c := threeSites(t, unhurried)
	mit, cmu := c.Site("mit"), c.Site("cmu")
	name := cmu.Node.Self().Name()
	ids := postSome(mit, 30)
	before := c.Now().Truncate(time.Second)
	cmu.Stop()
	tc.Await(t, "cmu is down", func() bool { return !memberStatus(t, mit, name).DownSince.IsZero() })
	if s := memberStatus(t, mit, name); s.Restored || s.DownSince.Before(before) || !strings.Contains(fmt.Sprint(s.Notes), "are not restored") {
		t.Errorf("while repair waits: %+v", s)
	}

	mit.SetPolicy("repair_delay = '0'" + forever)
	tc.Await(t, "its copies are restored", func() bool { return memberStatus(t, mit, name).Restored })
	expectCopies(t, mit, ids, 2)

	c.Site("nyu").Kill()
	tc.Await(t, "mit has compared alone", func() bool {
		return len(mit.Node.Ring().View().Nodes()) == 1 && !mit.Status().Unconfirmed
	})
	if memberStatus(t, mit, name).Restored {
		t.Error("two copies are said to be restored on one node")
	}
}

func TestRepairGoesOnWhileAMemberKeepsRestarting(t *testing.T) {
	for _, role := range []string{config.Frontend, config.Storage} {
		t.Run(role, func(t *testing.T) {
			const settle = time.Second
			c := threeSites(t, tc.Maintenance(passingtone.Timing{Settle: settle}))
			mit, nyu := c.Site("mit"), c.Site("nyu")
			ids := postSome(mit, 30)
			restless := c.Add("eth", func(s *config.Settings) {
				s.Roles = []string{role}
				s.Capacity /= 100 // so that nearly all is left to the others
			})
			c.Site("cmu").Kill()
			tc.Await(t, "the others repair", func() bool {
				restless.Kill()
				restless.Start()
				time.Sleep(settle / 4) // it is up for less than a round takes to fetch anything
				return mit.Status().Repaired > 0 && nyu.Status().Repaired > 0
			})
			tc.Await(t, "every article has its copies", func() bool {
				return !slices.ContainsFunc(ids, func(id string) bool { return len(mit.Copies(id)) < 2 })
			})
		})
	}
}

func TestAllIsNotWellWhileAPutHasMissedASite(t *testing.T) {
	t.Parallel()
	c := tc.New(t, tc.Sites("mit", "mit", "nyu"), unhurried)
	mit, nyu := c.Site("mit"), c.Site("nyu")
	mit.AwaitHealth()
	nyu.OnDisk(func(op errorfs.Op) error {
		if op.Kind.ReadOrWrite() == errorfs.OpIsWrite && strings.Contains(op.Path, "/objects/") && !strings.Contains(op.Path, "/index") {
			return errorfs.ErrInjected
		}
		return nil
	})
	ids := postSome(mit, 10)
	if health := mit.Node.Status(t.Context()).Health; health.State == admin.Healthy {
		t.Errorf("with copies at %v: %s", mit.Copies(ids[0]), health.Summary)
	}
	nyu.OnDisk(nil)
	mit.AwaitHealth()
	for _, id := range ids {
		if sites := mit.Copies(id); !slices.Contains(sites, "nyu") {
			t.Errorf("%s has copies only at %v", id, sites)
		}
	}
}

func TestANodeThatNeverSawItsAbsenceMustProveItsCopiesAgain(t *testing.T) {
	t.Parallel()
	c := tc.New(t, tc.Sites("mit"), unhurried)
	mit := c.Site("mit")
	nyu := c.Add("nyu", func(s *config.Settings) { s.Roles = []string{config.Storage} })
	mit.AwaitHealth()
	doubts := func(s *tc.Site) uint64 { return s.Node.Readings().Repairs.Proof.Doubts }
	atMIT, atNYU := doubts(mit), doubts(nyu)
	tc.Await(t, "mit has done without nyu", func() bool {
		mit.Node.Ring().Down(nyu.Node.Self())
		return doubts(mit) > atMIT
	})
	tc.Await(t, "nyu has cause to doubt", func() bool { return doubts(nyu) > atNYU })
}

func TestCopiesAreNotRestoredWhileArticlesAreOnlyAtNodesThatAreDown(t *testing.T) {
	t.Parallel()
	c := tc.New(t, tc.Sites("mit", "nyu", "cmu", "eth"), unhurried)
	mit, cmu := c.Site("mit"), c.Site("cmu")
	name := cmu.Node.Self().Name()
	tc.Await(t, "an article is at cmu and eth", func() bool {
		sites := mit.Copies(mit.Post("local.test", "x"))
		return slices.Contains(sites, "cmu") && slices.Contains(sites, "eth")
	})
	cmu.Stop()
	c.Site("eth").Stop()
	mit.SetPolicy("repair_delay = '0'" + forever)
	tc.Await(t, "the others have compared", func() bool {
		s := mit.Node.Status(t.Context())
		unconfirmed := slices.ContainsFunc(s.Nodes, func(n admin.NodeStatus) bool { return n.Unconfirmed })
		return !unconfirmed && strings.Contains(s.Health.Summary, "some articles have no copy elsewhere")
	})
	if memberStatus(t, mit, name).Restored {
		t.Error("its copies are said to be restored")
	}
}

func TestAllIsNotWellWhileAnotherNodesDiskHasNoRoomForArticles(t *testing.T) {
	t.Parallel()
	c := tc.New(t, tc.Sites("mit", "nyu"))
	mit := c.Site("mit")
	nyu := c.Site("nyu")
	mit.AwaitHealth()
	nyu.Disk.TestingSetDiskUsage(fullDisk)
	want := nyu.Node.Self().Name() + " has a disk with no room for articles"
	if summary := mit.Node.Status(t.Context()).Health.Summary; !strings.HasPrefix(summary, want) {
		t.Errorf("got %q, want %q", summary, want)
	}
	nyu.Disk.TestingSetDiskUsage(vfs.DiskUsage{})
	mit.AwaitHealth()
}
