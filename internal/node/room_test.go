package node_test

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// With smallDisks, a node has room for about 190 of these.
var filler = tc.Binary(4950)

// offer feeds articles until some number are taken or one is deferred, and returns how many were taken.
func (l ledger) offer(site *tc.Site, count int) int {
	c := site.Dial()
	defer c.Close()
	for taken := range count {
		id := fmt.Sprintf("<%d@filler.example>", len(l))
		c.Write(tc.TakeThis(tc.Article(id, "local.test", filler)))
		if !strings.HasPrefix(c.Line(), "239") {
			return taken
		}
		l[id] = filler
	}
	return count
}

func (l ledger) feed(t *testing.T, site *tc.Site, count int) {
	t.Helper()
	if taken := l.offer(site, count); taken != count {
		t.Fatalf("%d of %d articles were taken", taken, count)
	}
}

// grow feeds articles, and tries again after each deferral, as a peer does.
func (l ledger) grow(t *testing.T, site *tc.Site, total int) {
	t.Helper()
	tc.Await(t, fmt.Sprint(total, " articles are taken"), func() bool {
		l.offer(site, total-len(l))
		return len(l) == total
	})
}

func (l ledger) awaitCopies(t *testing.T, site *tc.Site) {
	t.Helper()
	for id := range l {
		tc.Await(t, id+" has two copies", func() bool { return len(site.Copies(id)) >= 2 })
	}
}

// outage takes cmu away until the two other sites, which lack the room to stand in for it, are full.
func outage(t *testing.T, c *tc.Cluster, stop func(*tc.Site)) {
	stop(c.Site("cmu"))
	for _, site := range c.Running() {
		tc.Await(t, site.Name+" says that it has no room", func() bool {
			return strings.Contains(site.Status().RepairTrouble, "repair waits for room")
		})
	}
	c.Site("cmu").Start()
}

const forever = "\n[[rule]]\nkeep = 'forever'"

var (
	fullDisk    = vfs.DiskUsage{TotalBytes: 1e12, AvailBytes: 200e6} // it has no room for objects
	brimfulDisk = vfs.DiskUsage{TotalBytes: 1e12, AvailBytes: 1}     // nor for the index
)

var stops = map[string]func(*tc.Site){"a clean stop": (*tc.Site).Stop, "a crash": (*tc.Site).Kill}

func TestAnOutageRecyclesNothing(t *testing.T) {
	for name, stop := range stops {
		t.Run(name, func(t *testing.T) {
			c := threeSites(t, tc.Settings(smallDisks), tc.Hasty())
			c.Site("mit").SetPolicy("on_full = 'recycle'\nrepair_delay = '0'\n[[rule]]\nkeep = '30d'")
			articles := make(ledger)
			for range 7 {
				articles.feed(t, c.Site("mit"), 30)
				c.Advance(time.Minute)
			}
			outage(t, c, stop)
			articles.grow(t, c.Site("mit"), 215) // for which the spare copies must go, and not articles
			articles.check(t, c.All()...)
		})
	}
}

func TestTextIsCompressedBeforeAnyIsRecycled(t *testing.T) {
	c := tc.New(t, tc.Sites("mit"), tc.Settings(smallDisks))
	mit := c.Site("mit")
	mit.SetPolicy(recyclingPolicy)
	text := strings.Repeat("It is the same line again.\n", 1500) + "end"
	articles := make(ledger)
	for range 40 { // the disk holds 25 of them as they come
		articles[mit.Post("local.test", text)] = text
		c.Advance(2 * time.Minute)
	}
	articles.check(t, mit)
}

func TestAnOutageCostsNoRoom(t *testing.T) {
	for name, stop := range stops {
		t.Run(name, func(t *testing.T) {
			c := threeSites(t, tc.Settings(smallDisks), tc.Hasty())
			c.Site("mit").SetPolicy("repair_delay = '0'" + forever)
			articles := make(ledger)
			articles.feed(t, c.Site("mit"), 210)
			outage(t, c, stop)
			articles.grow(t, c.Site("mit"), 255)
			articles.check(t, c.All()...)
			articles.awaitCopies(t, c.Site("mit"))
		})
	}
}

func TestRepairGoesRoundFullNodesAsPutsDo(t *testing.T) {
	for name, stop := range stops {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := tc.New(t, tc.Sites("mit", "nyu"), tc.Settings(smallDisks), tc.Hasty())
			mit := c.Site("mit")
			for _, site := range c.All() { // so that they stay full, whatever they drop
				site.Disk.TestingSetDiskUsage(fullDisk)
			}
			for _, name := range []string{"cmu", "ucb", "uw"} {
				c.Add(name)
			}
			articles := make(ledger)
			articles.feed(t, mit, 60)
			lost := c.Site("cmu").Node.Self().Name()
			stop(c.Site("cmu"))
			tc.Await(t, "cmu can be removed", func() bool { return mit.Node.Remove(t.Context(), lost, false) == nil })
			articles.awaitCopies(t, mit)
			tc.Await(t, "the full nodes have confirmed that", func() bool {
				return !slices.ContainsFunc(mit.Node.Status(t.Context()).Nodes, func(n admin.NodeStatus) bool { return n.Unconfirmed })
			})

			// A drain needs no more of a full node either.
			c.Add("utah")
			tc.Await(t, "ucb has handed over", func() bool {
				handover, err := c.Site("ucb").Node.Drain(t.Context())
				return err == nil && handover.Lacking == 0
			})
			c.Site("ucb").Kill()
			for id := range articles {
				if copies := mit.Copies(id); len(copies) < 2 {
					t.Fatalf("after the drain, %s is only at %v", id, copies)
				}
			}
		})
	}
}

func TestNewNodesRelieveOldOnes(t *testing.T) {
	c := threeSites(t, tc.Settings(smallDisks), tc.Hasty())
	articles := make(ledger)
	articles.feed(t, c.Site("mit"), 256)
	for _, name := range []string{"ucb", "uw", "utah"} {
		c.Add(name)
	}
	articles.grow(t, c.Site("mit"), 2*256)
	articles.check(t, c.Site("utah"))
	articles.awaitCopies(t, c.Site("mit"))
}

// compactAll has all nodes compact at once.
func compactAll(t *testing.T, c *tc.Cluster) {
	var nodes sync.WaitGroup
	for _, site := range c.Running() {
		nodes.Go(func() {
			if result, err := site.Node.Compact(t.Context()); err != nil || result.Trouble != "" {
				t.Errorf("%s: %+v, %v", site.Name, result, err)
			}
		})
	}
	nodes.Wait()
}

func TestSparesStayWhileThereIsRoomAndGoAtCompact(t *testing.T) {
	c := threeSites(t, tc.Hasty())
	mit := c.Site("mit")
	articles := make(ledger)
	articles.post(mit, 60)
	for _, site := range c.All() {
		site.Kill()
		articles.awaitCopies(t, c.Running()[0])
		site.Start()
	}
	tc.Await(t, "a third of the copies count as spare", func() (counted bool) {
		var spares int64
		for _, site := range c.All() {
			spares += site.Status().Spares
		}
		return spares == 60 && mit.Objects() == 180
	})

	for copies := 2; copies > 0; copies-- {
		mit.SetPolicy(fmt.Sprint("copies = ", copies, forever))
		compactAll(t, c)
		rounds := mit.Status().Rounds
		tc.Await(t, "more rounds have run", func() bool { return mit.Status().Rounds > rounds+2 })
		if objects := mit.Objects(); objects != copies*60 {
			t.Fatalf("%d objects for %d copies", objects, copies)
		}
		articles.check(t, c.All()...)
	}
}

func TestALowerCapacityFreesRoom(t *testing.T) {
	c := threeSites(t, tc.Settings(func(s *config.Settings) { s.Capacity = 4e6 }), tc.Hasty())
	articles := make(ledger)
	articles.feed(t, c.Site("mit"), 330)
	cmu := c.Site("cmu")
	cmu.Stop()
	smallDisks(&cmu.Settings)
	cmu.Start()
	tc.Await(t, "cmu is within its capacity", func() bool { return cmu.Status().Fill() < 0.8 })
	articles.check(t, cmu)
	articles.awaitCopies(t, cmu)
}

func TestNoSpareIsDroppedWhileAMemberMayBeOld(t *testing.T) {
	t.Parallel()
	c := tc.New(t, tc.Sites("mit", "nyu", "cmu"), tc.Hasty())
	mit := c.Site("mit")
	make(ledger).post(mit, 30)
	mit.SetPolicy("copies = 1" + forever)
	c.Site("cmu").Kill()
	mit.Stop()
	mit.Start() // and so has never heard what cmu runs
	held := mit.Status().Objects
	result, err := mit.Node.Compact(t.Context())
	if err != nil || result.Spares > 0 || mit.Status().Objects < held || !strings.Contains(result.Trouble, "until cmu-") {
		t.Fatalf("compact gave %+v, %v", result, err)
	}
	c.Site("cmu").Start()
	if result, err := mit.Node.Compact(t.Context()); err != nil || result.Spares == 0 {
		t.Fatalf("with all heard, compact gave %+v, %v", result, err)
	}
}

// Of four front ends, only the two before one flood to it.
func TestTheFloodGoesRoundAFrontEndWithAFullDisk(t *testing.T) {
	t.Parallel()
	sites := tc.New(t, tc.Sites("a", "b", "c", "d")).All()
	slices.SortFunc(sites, func(a, b *tc.Site) int { return a.Status().ID.Compare(b.Status().ID) })
	source, away := sites[0], sites[1]
	full, last := sites[2], sites[3]
	full.Disk.TestingSetDiskUsage(brimfulDisk)
	last.Kill()
	id := source.Post("local.test", "hello")
	away.Kill()
	last.Start()
	tc.Await(t, "the article is listed", func() bool { return slices.Contains(last.Dial().Listed("local.test"), id) })
}

func TestAFrontEndWhoseDiskWasFullIsBehindUntilItHasCaughtUp(t *testing.T) {
	t.Parallel()
	c := tc.New(t, tc.Sites("mit", "nyu", "cmu"))
	mit, cmu := c.Site("mit"), c.Site("cmu")
	mit.AwaitHealth()
	cmu.Disk.TestingSetDiskUsage(brimfulDisk)
	id := mit.Post("local.test", "hello")
	tc.Await(t, "the flood has been refused", func() bool { return slices.Contains(mit.News().Owed(), cmu.Node.Self().ID) })
	cmu.Disk.TestingSetDiskUsage(vfs.DiskUsage{})
	tc.Await(t, "it has caught up", func() bool {
		behind := cmu.Status().Behind != ""
		if !behind && !slices.Contains(cmu.Dial().Listed("local.test"), id) {
			t.Fatal("it is not said to be behind, and the article is not listed")
		}
		return !behind
	})
}
