package soak

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/operate/takedown"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

var events = []struct {
	name string
	run  func(chaos)
}{
	{"outage", chaos.outage}, {"restart", chaos.restart}, {"blackout", chaos.blackout}, {"wipe", chaos.wipe},
	{"bit-flips", chaos.bitFlips}, {"join", chaos.join}, {"drain", chaos.drain}, {"partition", chaos.partition},
	{"replace", chaos.replace}, {"flapping", chaos.flapping}, {"compaction", chaos.compaction}, {"squeeze", chaos.squeeze},
	{"more-copies", chaos.moreCopies}, {"restamp", chaos.restamp}, {"sick-disk", chaos.sickDisk}, {"rollback", chaos.rollback},
	{"recycling", chaos.recycling}, {"index-damage", chaos.indexDamage}, {"full-disk", chaos.fullDisk},
}

func (c chaos) outage() {
	s := c.pick()
	c.amidFeed(s.Kill)
	c.burst()()
	c.amidFeed(s.Start)
}

func (c chaos) restart() {
	s := c.pick()
	c.amidFeed(s.Stop)
	s.Start()
}

func (c chaos) blackout() {
	sites := c.Running()
	c.amidFeed(func() {
		for _, s := range sites {
			s.Kill()
		}
	})
	for _, i := range c.rng.Perm(len(sites)) {
		sites[i].Start()
	}
}

func (c chaos) wipe() {
	c.awaitSafety() // never two copies at once
	s := c.pick()
	c.amidFeed(s.Wipe)
	delete(c.ledger.numbers, s.Settings.NNTP)
	s.Start()
}

func (c chaos) bitFlips() {
	c.awaitSafety()
	s := c.pick()
	for range 3 {
		s.FlipBit(c.rng)
	}
	c.burst()()
	s.Stop()
	s.Start() // which reads all that it stores
	c.ledger.mustHeal(c.Cluster)
}

// indexDamage lets a node run on a damaged index for as long as it will, and then does what its last words advise.
func (c chaos) indexDamage() {
	c.awaitSafety()
	s := c.pick()
	store := []string{datadir.Objects, datadir.News}[c.rng.IntN(2)]
	s.Stop()
	s.Start() // which turns the index's log into tables
	s.Stop()
	s.DamageIndex(store)
	if err := s.TryStart(); err != nil && !errors.Is(err, kv.ErrDamaged) {
		c.t.Fatalf("the damage is not named: %v", err)
	}
	c.burst()()
	s.Kill()
	if store == datadir.Objects {
		s.RebuildObjectIndex()
	} else {
		s.Erase(filepath.Join(datadir.News, "index"))
		delete(c.ledger.numbers, s.Settings.NNTP)
	}
	s.Start()
}

func (c chaos) join() {
	if len(c.Running()) < 6 {
		c.amidFeed(func() { c.Add(fmt.Sprint("site", c.rng.IntN(8))) })
	}
}

func (c chaos) drain() {
	s := c.pick()
	others := c.others(s)
	if len(others) < 3 || !slices.ContainsFunc(others, func(other *tc.Site) bool { return other.Name != others[0].Name }) {
		return
	}
	c.awaitSafety()
	drained := func() bool {
		handover, err := s.Node.Drain(c.t.Context())
		return err == nil && handover.Lacking == 0
	}
	c.amidFeed(func() { drained() })
	tc.Await(c.t, s.Name+" is drained", drained)
	name := s.Node.Self().Name()
	s.Wipe()
	tc.Await(c.t, name+" is seen to be down, and removed", func() bool { return others[0].Node.Remove(c.t.Context(), name, false) == nil })
}

func (c chaos) partition() {
	sites := c.Running()
	c.rng.Shuffle(len(sites), func(i, j int) { sites[i], sites[j] = sites[j], sites[i] })
	at := 1 + c.rng.IntN(len(sites)-1)
	cut := []func(a, b []*tc.Site, fault tc.Fault){c.Partition, c.Cut}[c.rng.IntN(2)]
	if countSites(sites) > 2 && min(countSites(sites[:at]), countSites(sites[at:])) > 1 { // most sites may then deny what the others take
		defer c.excuseDenials()()
	}
	c.amidFeed(func() { cut(sites[:at], sites[at:], tc.Refusal) })
	c.burst()()
	c.amidFeed(c.Mend)
}

func countSites(nodes []*tc.Site) int {
	names := make(map[string]bool)
	for _, s := range nodes {
		names[s.Name] = true
	}
	return len(names)
}

// replace is the operator's recipe for a node that is lost with its whole data folder.
func (c chaos) replace() {
	c.awaitSafety()
	old := c.pick()
	name := old.Node.Self().Name()
	c.amidFeed(old.Kill)
	fresh := c.Add(old.Name)
	tc.Must(c.t, fresh.Node.Remove(c.t.Context(), name, true))
}

func (c chaos) flapping() {
	s := c.pick()
	for range 4 {
		c.amidFeed([]func(){s.Kill, s.Stop}[c.rng.IntN(2)])
		s.Start()
	}
}

// compaction has all nodes drop their spares at once, after an outage has made some. One of them crashes meanwhile.
func (c chaos) compaction() {
	away := c.pick()
	away.Kill()
	c.awaitRepair()
	away.Start()
	victim := c.pick()
	var compactions sync.WaitGroup
	for _, s := range c.Running() {
		compactions.Go(func() { c.compact(s) })
	}
	c.amidFeed(victim.Kill)
	compactions.Wait()
	victim.Start()
}

// squeeze leaves the nodes too little room to repair an outage. With no new article, none may be recycled for it.
func (c chaos) squeeze() {
	c.awaitSafety()
	var stored int64
	for _, s := range c.Running() {
		stored += int64(s.Status().Fill() * float64(s.Settings.Capacity))
	}
	c.resize(max(config.Size(stored/int64(len(c.Running()))*5/4), 1e6))
	c.setPolicy("on_full = 'recycle'\nrepair_delay = '0'")
	away := c.pick()
	[]func(){away.Kill, away.Stop}[c.rng.IntN(2)]()
	c.awaitRepair()
	away.Start()
	c.setPolicy("")
	c.burst()()
	c.resize(roomy)
}

// recycling overfills the cluster with articles that have an hour to live. They must make room for each other, and no other may go.
func (c chaos) recycling() {
	c.awaitSafety()
	c.resize(4e6) // any one node can hold the whole ledger
	c.setPolicy("on_full = 'recycle'\n[[rule]]\ngroups = 'local.other'\nkeep = '1h'")
	fed := c.pick()
	oldest := len(c.filler.ids())
	for recycled := false; !recycled; {
		c.amidFeed(func() { c.filler.feed(fed.Settings.NNTP, 4) })
		c.Advance(10 * time.Second)
		recycled = c.filler.isGone(fed.Settings.NNTP, oldest)
	}
	c.filler.feed(fed.Settings.NNTP, 10)
	c.setPolicy("")
	c.Advance(2 * time.Hour)
	c.resize(roomy)
}

func (c chaos) resize(capacity config.Size) {
	for _, s := range c.Running() {
		s.Stop()
		s.Settings.Capacity = capacity
		s.Start()
	}
}

func (c chaos) moreCopies() {
	c.amidFeed(func() { c.setPolicy("copies = 3") })
	c.awaitRepair()
	c.amidFeed(func() { c.setPolicy("") })
}

// restamp moves every article to another bucket, while a node is away.
func (c chaos) restamp() {
	c.awaitSafety() // so that every member is known to have the feature
	away := c.pick()
	c.amidFeed(away.Kill)
	keep := []string{"20d", "40d", "400d"}[c.rng.IntN(3)]
	c.amidFeed(func() { c.pick().Restamp(policyFile("", keep)) })
	away.Start()
	c.Advance(time.Minute) // the least that the work stays open, and holds up a drain
}

// sickDisk must not stop a feed to another node, if two other sites can take the copies.
func (c chaos) sickDisk() {
	s := c.pick()
	mend := []func() func(){s.HangDisk, s.SlowSyncs}[c.rng.IntN(2)]()
	wait := c.burst()
	if others := c.others(s); countSites(others) > 1 {
		for range 5 {
			c.ledger.feed(others[0].Settings.NNTP, 4)
		}
	}
	mend()
	wait()
}

func (c chaos) others(than *tc.Site) []*tc.Site {
	return slices.DeleteFunc(c.Running(), func(s *tc.Site) bool { return s == than })
}

// fullDisk has one node's disk filled by something else, and then another node crash. Repair must go round the full one.
func (c chaos) fullDisk() {
	if len(c.Running()) < 4 {
		return
	}
	c.awaitSafety()
	full := c.pick()
	full.Disk.TestingSetDiskUsage(vfs.DiskUsage{TotalBytes: 1e12, UsedBytes: 1e12 - 1, AvailBytes: 1})
	others := c.others(full)
	c.burst()()
	away := others[c.rng.IntN(len(others))]
	away.Kill()
	ids := c.ledger.ids()
	asked := c.others(full)[0]
	var short string
	defer c.logIfFailed()
	defer func() {
		if len(ids) > 0 {
			c.t.Logf("%s is at %s", ids[0], short)
		}
	}()
	tc.Await(c.t, "every article has two copies", func() bool {
		for ; len(ids) > 0; ids = ids[1:] {
			location, err := asked.Node.Locate(c.t.Context(), ids[0]) // which fails until the flood has brought it
			if err != nil || len(location.Copies) < 2 {
				short = fmt.Sprint(location, err)
				return false
			}
		}
		return true
	})
	full.Disk.TestingSetDiskUsage(vfs.DiskUsage{})
	away.Start()
}

// rollback puts a machine back to a snapshot. Its readers may see articles again, but under no number that they have seen.
//
// A node that is sent again all that it lost, in the same order, would give the same numbers
// without noticing anything. So the first article that it loses is purged while it is away.
func (c chaos) rollback() {
	s := c.pick()
	s.Stop()
	snapshot := s.Disk.CrashClone(vfs.CrashCloneCfg{})
	s.Start()
	c.doomed.feed(s.Settings.NNTP, 1)
	c.ledger.feed(s.Settings.NNTP, 10)
	c.awaitSafety()
	seen := c.ledger.numbers[s.Settings.NNTP]
	delete(c.ledger.numbers, s.Settings.NNTP)
	s.Kill()
	c.purgeNewestDoomed()
	s.Disk = snapshot
	s.Start()
	c.burst()()
	c.awaitSafety()
	for number, id := range c.ledger.numbers[s.Settings.NNTP] {
		if before, given := seen[number]; given && before != id {
			c.t.Fatalf("at %s, number %s was %s and is now %s", s.Name, number, before, id)
		}
	}
}

// purgeNewestDoomed returns when no running node has the article to pass on.
func (c chaos) purgeNewestDoomed() {
	newest := len(c.doomed.ids()) - 1
	id := c.doomed.ids()[newest]
	_, err := c.pick().Node.TakeDown(c.t.Context(), takedown.Request{MessageIDs: []string{id}, Purge: true})
	tc.Must(c.t, err)
	c.ledger.forgetNumbers(id)
	for _, s := range c.Running() {
		tc.Await(c.t, s.Name+" has purged "+id, func() bool { return c.doomed.isGone(s.Settings.NNTP, newest) })
	}
}
