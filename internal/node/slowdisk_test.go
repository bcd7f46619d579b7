package node_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/usenetdht/usenetdht/internal/operate/admin"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// A streamer feeds new articles, many at a time.
type streamer struct {
	conn *tc.Conn
	sent int
}

func (s *streamer) feed(count int) (ids []string) {
	var batch strings.Builder
	for range count {
		s.sent++
		id := fmt.Sprintf("<%d@stream.example>", s.sent)
		ids = append(ids, id)
		batch.WriteString(tc.TakeThis(tc.Article(id, "local.test", id)))
	}
	s.conn.Write(batch.String())
	for range count {
		s.conn.Want("239")
	}
	return ids
}

// slowDiskProblem returns what a site's status says of slow disks, or "".
func slowDiskProblem(t *testing.T, s *tc.Site) string {
	for _, p := range s.Node.Status(t.Context()).Health.Problems {
		if p.Kind == admin.SlowDisk {
			return p.What
		}
	}
	return ""
}

// firstWitness returns the site that another asks first to witness: the next in order of identity.
func firstWitness(c *tc.Cluster, of *tc.Site) *tc.Site {
	members := of.Node.Ring().Members()
	var sites []string
	for _, m := range members {
		sites = append(sites, m.Site)
	}
	return c.Site(sites[(slices.Index(sites, of.Name)+1)%len(sites)])
}

func TestWritesGoRoundASickDiskUntilItRecovers(t *testing.T) {
	t.Parallel()
	for name, sicken := range map[string]func(*tc.Site) func(){"hung": (*tc.Site).HangDisk, "slow": (*tc.Site).SlowSyncs} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := tc.New(t, tc.Sites("mit", "nyu", "cmu", "eth"))
			mit := c.Site("mit")
			sick := firstWitness(c, mit)
			idle := firstWitness(c, sick)
			feed := &streamer{conn: mit.Dial()}
			feed.feed(20)

			mend := sicken(sick)
			tc.Await(t, "a site that is not fed names the node", func() bool {
				feed.feed(20)
				return strings.Contains(slowDiskProblem(t, idle), sick.Node.Self().Name())
			})
			tc.Await(t, "a whole batch has two copies at other sites", func() bool {
				return !slices.ContainsFunc(feed.feed(20), func(id string) bool {
					sites := mit.Copies(id)
					return len(sites) != 2 || slices.Contains(sites, sick.Name)
				})
			})

			mend()
			tc.Await(t, "the node is taken back", func() bool { return slowDiskProblem(t, mit) == "" })
			tc.Await(t, "it is given articles", func() bool { return slices.Contains(mit.Copies(feed.feed(1)[0]), sick.Name) })
		})
	}
}

func TestAWitnessWhoseDiskHangsIsPassedOver(t *testing.T) {
	t.Parallel()
	c := tc.New(t, tc.Sites("mit", "nyu", "cmu"))
	mit := c.Site("mit")
	witness := firstWitness(c, mit)
	mit.Post("local.test", "before")
	witness.DelayDisk(time.Hour, func(op errorfs.Op) bool { // puts there still succeed
		return op.Kind.ReadOrWrite() == errorfs.OpIsWrite && strings.Contains(op.Path, "/news/")
	})
	id := mit.Post("local.test", "after")
	if !strings.Contains(slowDiskProblem(t, mit), witness.Node.Self().Name()) {
		t.Error("the witness is not named")
	}
	firstWitness(c, witness).AwaitBody(id, "after")
}

func TestDisksThatAreAllSlowAreWaitedFor(t *testing.T) {
	t.Parallel()
	c := tc.New(t, tc.Sites("mit", "nyu", "cmu"))
	mit := c.Site("mit")
	for _, s := range c.All() {
		s.SlowSyncs()
	}
	id := mit.Post("local.test", "hello")
	if sites := mit.Copies(id); len(sites) != 2 {
		t.Errorf("copies are at %v", sites)
	}
	for _, s := range c.All() {
		if strings.Contains(s.Log(), "disk is slow") {
			t.Errorf("%s raised an alarm", s.Name)
		}
	}
}

// BenchmarkFeedBesideASickDisk measures how soon a feed is back to half its rate, after the
// disk of its witness, which is one of four nodes, has gone bad.
func BenchmarkFeedBesideASickDisk(b *testing.B) {
	const (
		target = 5 * time.Second
		window = 500 * time.Millisecond
	)
	for name, sicken := range map[string]func(*tc.Site) func(){"hung": (*tc.Site).HangDisk, "slow": (*tc.Site).SlowSyncs} {
		b.Run(name, func(b *testing.B) {
			c := tc.New(b, tc.Sites("mit", "nyu", "cmu", "eth"))
			feed := &streamer{conn: c.Site("mit").Dial()}
			rate := func(over time.Duration) float64 {
				began, before := time.Now(), feed.sent
				for time.Since(began) < over {
					feed.feed(50)
				}
				return float64(feed.sent-before) / time.Since(began).Seconds()
			}
			healthy := rate(4 * window)

			sicken(firstWitness(c, c.Site("mit")))
			began := time.Now()
			for rate(window) < healthy/2 {
				if time.Since(began) > target {
					break
				}
			}
			took := time.Since(began)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(took.Seconds(), "s-to-half-rate")
			b.ReportMetric(rate(4*window)/healthy, "of-healthy-rate")
			if took > target {
				b.Errorf("the feed took over %v to come back to half its rate", target)
			}
		})
	}
}

func TestANodeWhoseDiskHangsGoesOnAnsweringWhenTheCharterChanges(t *testing.T) {
	t.Parallel()
	c := tc.New(t, tc.Sites("mit", "nyu", "cmu"))
	mit, cmu := c.Site("mit"), c.Site("cmu")
	mit.AwaitHealth()
	cmu.HangDisk()
	mit.SetPolicy("repair_delay = '1m'" + forever)
	c.Stabilize()
	if s := memberStatus(t, mit, cmu.Node.Self().Name()); s.State != admin.Up {
		t.Errorf("it is %s: %v", s.State, s.Notes)
	}
}
