package soak

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/usenetdht/usenetdht/internal/config"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

var events = []struct {
	name string
	run  func(chaos)
}{
	{"outage", chaos.outage}, {"restart", chaos.restart}, {"blackout", chaos.blackout}, {"wipe", chaos.wipe},
	{"bit-flips", chaos.bitFlips}, {"join", chaos.join}, {"drain", chaos.drain}, {"partition", chaos.partition},
	{"replace", chaos.replace}, {"flapping", chaos.flapping}, {"compaction", chaos.compaction}, {"squeeze", chaos.squeeze},
	{"more-copies", chaos.moreCopies}, {"restamp", chaos.restamp}, {"slow-disk", chaos.slowDisk},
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

func (c chaos) join() {
	if len(c.Running()) < 6 {
		c.amidFeed(func() { c.Add(fmt.Sprint("site", c.rng.IntN(8))) })
	}
}

func (c chaos) drain() {
	s := c.pick()
	others := slices.DeleteFunc(c.Running(), func(other *tc.Site) bool { return other == s })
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
	tc.Must(c.t, others[0].Node.Remove(c.t.Context(), name, false))
}

func (c chaos) partition() {
	sites := c.Running()
	c.rng.Shuffle(len(sites), func(i, j int) { sites[i], sites[j] = sites[j], sites[i] })
	at := 1 + c.rng.IntN(len(sites)-1)
	cut := []func(a, b []*tc.Site, fault tc.Fault){c.Partition, c.Cut}[c.rng.IntN(2)]
	c.amidFeed(func() { cut(sites[:at], sites[at:], tc.Refusal) })
	c.burst()()
	c.amidFeed(c.Mend)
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
	c.setPolicy("on_full = 'recycle'\nrepair_delay = '0'", "30d")
	away := c.pick()
	[]func(){away.Kill, away.Stop}[c.rng.IntN(2)]()
	c.awaitRepair()
	away.Start()
	c.setPolicy("", "30d")
	c.burst()()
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
	c.amidFeed(func() { c.setPolicy("copies = 3", "30d") })
	c.awaitRepair()
	c.amidFeed(func() { c.setPolicy("", "30d") })
}

// restamp moves every article to another bucket, while a node is away.
func (c chaos) restamp() {
	c.awaitSafety() // so that every member is known to have the feature
	away := c.pick()
	c.amidFeed(away.Kill)
	keep := []string{"20d", "40d", "400d"}[c.rng.IntN(3)]
	c.amidFeed(func() { c.pick().Restamp(policyFile("", keep)) })
	away.Start()
}

func (c chaos) slowDisk() {
	s := c.pick()
	s.OnDisk(func(op errorfs.Op) error {
		if strings.HasSuffix(op.Path, ".adb") && op.Kind == errorfs.OpFileSyncData {
			time.Sleep(100 * time.Millisecond)
		}
		return nil
	})
	c.burst()()
	s.OnDisk(nil)
}
