package soak

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
	"github.com/usenetdht/usenetdht/passingtone"
)

// chaos does harm to a cluster. The seed fixes the events; node identities and
// timing differ from run to run.
type chaos struct {
	*tc.Cluster
	t      *testing.T
	rng    *rand.Rand
	ledger *ledger
}

func (c chaos) pick() *tc.Site { return c.Running()[c.rng.IntN(len(c.Running()))] }

// burst starts a feed to every site, and returns a function that waits for its end.
func (c chaos) burst() (wait func()) {
	done := make(chan struct{})
	sites := c.Running()
	for _, s := range sites {
		addr := s.Settings.NNTP
		go func() {
			for range 3 {
				c.ledger.offer(addr, 2)
			}
			done <- struct{}{}
		}()
	}
	return func() {
		for range sites {
			<-done
		}
	}
}

// amidFeed runs an event while articles are on their way.
func (c chaos) amidFeed(event func()) {
	wait := c.burst()
	time.Sleep(time.Duration(c.rng.IntN(15)) * time.Millisecond)
	event()
	wait()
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
	c.ledger.mustHeal(c.Cluster) // never two copies at once
	s := c.pick()
	c.amidFeed(s.Wipe)
	delete(c.ledger.numbers, s.Settings.NNTP)
	s.Start()
}

func (c chaos) bitFlips() {
	c.ledger.mustHeal(c.Cluster)
	s := c.pick()
	for range 3 {
		s.FlipBit(c.rng)
	}
	c.burst()()
	c.ledger.mustHeal(c.Cluster) // the reads meet the damage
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
	c.ledger.mustHeal(c.Cluster)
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

func TestChaos(t *testing.T) {
	t.Parallel()
	for seed := range uint64(tc.Scale(2, 200)) {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			t.Parallel()
			cluster := tc.New(t, tc.Sites("site0", "site0", "site1", "site2"), tc.Hasty())
			c := chaos{cluster, t, rand.New(rand.NewPCG(seed, 0)), newLedger(t)}
			c.ledger.feed(c.pick().Settings.NNTP, 20)
			var story []string
			defer func() { t.Logf("seed %d: %v; %d articles acknowledged", seed, story, len(c.ledger.ids())) }()
			for range 6 {
				event := events[c.rng.IntN(len(events))]
				story = append(story, event.name)
				event.run(c)
			}
			c.ledger.mustHeal(cluster)
		})
	}
}

var events = []struct {
	name string
	run  func(chaos)
}{
	{"outage", chaos.outage}, {"restart", chaos.restart}, {"blackout", chaos.blackout}, {"wipe", chaos.wipe},
	{"bit-flips", chaos.bitFlips}, {"join", chaos.join}, {"drain", chaos.drain}, {"partition", chaos.partition},
}

// A lyingDisk says that bucket files are synced when they are not.
type lyingDisk struct{ vfs.FS }

type lyingFile struct{ vfs.File }

func (lyingFile) SyncData() error { return nil }

func (d lyingDisk) OpenReadWrite(name string, category vfs.DiskWriteCategory, options ...vfs.OpenOption) (vfs.File, error) {
	f, err := d.FS.OpenReadWrite(name, category, options...)
	if err == nil && filepath.Ext(name) == ".adb" {
		f = lyingFile{f}
	}
	return f, err
}

func TestAuditFailsWithoutSyncs(t *testing.T) {
	t.Parallel()
	cluster := tc.New(t, tc.Sites("a", "b", "c"), tc.Hasty())
	c := chaos{cluster, t, rand.New(rand.NewPCG(1, 0)), newLedger(t)}
	for _, s := range c.All() {
		s.Hardware = func(fs vfs.FS) vfs.FS { return lyingDisk{fs} }
	}
	c.blackout()
	c.ledger.feed(c.pick().Settings.NNTP, 20)
	c.ledger.mustHeal(cluster)
	c.blackout()
	err := c.ledger.audit(cluster, tc.Scale(2*time.Second, tc.Patience))
	t.Log(err)
	if err == nil {
		t.Error("the audit passed")
	}
}

func TestAuditFailsWithoutRepair(t *testing.T) {
	t.Parallel()
	cluster := tc.New(t, tc.Sites("a", "b", "c"), tc.Maintenance(passingtone.Timing{Settle: time.Hour}))
	c := chaos{cluster, t, rand.New(rand.NewPCG(1, 0)), newLedger(t)}
	c.ledger.feed(c.pick().Settings.NNTP, 40)
	c.wipe()
	err := c.ledger.audit(cluster, tc.Scale(2*time.Second, tc.Patience))
	t.Log(err)
	if err == nil {
		t.Error("the audit passed")
	}
}
