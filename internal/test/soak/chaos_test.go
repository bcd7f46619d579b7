package soak

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
	"github.com/usenetdht/usenetdht/passingtone"
)

const roomy config.Size = 20e6

// chaos does harm to a cluster. The seed fixes the events; node identities and
// timing differ from run to run.
type chaos struct {
	*tc.Cluster
	t      *testing.T
	rng    *rand.Rand
	ledger *ledger
	filler *ledger // of articles that are there to be recycled
	doomed *ledger // of articles that are there to be purged
	prober *prober
}

func newChaos(t *testing.T, cluster *tc.Cluster, seed uint64) chaos {
	filler := newLedger(t)
	filler.group = "local.other"
	filler.host = "filler"
	filler.size = 100_000
	doomed := newLedger(t)
	doomed.host = "doomed"
	return chaos{Cluster: cluster, t: t, rng: rand.New(rand.NewPCG(seed, 0)), ledger: newLedger(t), filler: filler, doomed: doomed}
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

func policyFile(settings, keep string) string {
	return fmt.Sprintf("%s\n[[rule]]\nkeep = %q", settings, keep)
}

// setPolicy returns when every running node has the policy.
func (c chaos) setPolicy(settings string) {
	c.pick().SetPolicy(policyFile(settings, "30d"))
	c.Stabilize()
}

// compact may be cut short, or find a node away. Neither may cost an article.
func (c chaos) compact(s *tc.Site) { _, _ = admin.Compact.Do(c.t.Context(), s.Settings.Data, false) }

func TestChaos(t *testing.T) {
	t.Parallel()
	for seed := range uint64(tc.Scale(2, 500)) {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			t.Parallel()
			cluster := tc.New(t, tc.Sites("site0", "site0", "site1", "site2"), tc.Hasty(), tc.Settings(func(s *config.Settings) {
				s.Capacity = roomy
				s.Cache = config.Size(seed%2) * 16 << 20
			}))
			c := newChaos(t, cluster, seed)
			c.setPolicy("")
			c.ledger.ballast = 40
			c.ledger.feed(c.pick().Settings.NNTP, c.ledger.ballast)
			var stop func()
			c.prober, stop = startProber(t, c.ledger)
			defer stop()
			var story []string
			defer func() { t.Logf("seed %d: %v; %d articles acknowledged", seed, story, len(c.ledger.ids())) }()
			for range 6 {
				event := events[c.rng.IntN(len(events))]
				story = append(story, time.Now().Format(time.TimeOnly+".0 ")+event.name)
				c.prober.watch(c.Running())
				event.run(c)
				if c.rng.IntN(2) == 0 { // otherwise the next comes in the midst of recovery
					c.awaitSafety()
				}
			}
			c.ledger.mustHeal(cluster)
			c.awaitRoom()
		})
	}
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
	c := newChaos(t, cluster, 1)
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
	c := newChaos(t, cluster, 1)
	c.ledger.feed(c.pick().Settings.NNTP, 40)
	c.ledger.mustHeal(cluster)
	s := c.pick()
	s.Wipe()
	delete(c.ledger.numbers, s.Settings.NNTP)
	s.Start()
	err := c.ledger.audit(cluster, tc.Scale(2*time.Second, tc.Patience))
	t.Log(err)
	if err == nil {
		t.Error("the audit passed")
	}
}
