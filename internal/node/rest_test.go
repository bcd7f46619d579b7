package node_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/internal/operate/admin"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
	"github.com/usenetdht/usenetdht/passingtone"
)

// statusOf returns what one site says of another, which may be down.
func statusOf(t *testing.T, asked, other *tc.Site) admin.NodeStatus {
	nodes := asked.Node.Status(t.Context()).Nodes
	return nodes[slices.IndexFunc(nodes, func(n admin.NodeStatus) bool { return n.Site == other.Name })]
}

func TestStatusShowsTheWaitForACleanStopAlone(t *testing.T) {
	c := threeSites(t)
	mit := c.Site("mit")
	nyu := c.Site("nyu")
	mit.SetPolicy("repair_delay = '1h'\n[[rule]]\nkeep = 'forever'")
	nyu.Stop()
	if wait := statusOf(t, mit, nyu).RestingUntil.Sub(c.Now()); wait < 55*time.Minute || wait > time.Hour {
		t.Errorf("repair waits for %v", wait)
	}
	if table := mit.Node.Status(t.Context()).Table(); !strings.Contains(table, "repair waits for it until") {
		t.Errorf("status:\n%s", table)
	}

	nyu.Start()
	nyu.Kill()
	if s := statusOf(t, mit, nyu); s.State != admin.Down || !s.RestingUntil.IsZero() {
		t.Errorf("after a crash: %+v", s)
	}
}

// stopAllWithArticles leaves three sites down, each with its share of some articles.
func stopAllWithArticles(t *testing.T, timing passingtone.Timing) (c *tc.Cluster, ids []string) {
	c = threeSites(t, tc.Maintenance(timing))
	ids = postSome(c.Site("mit"), 30)
	c.Site("mit").AwaitHealth()
	for _, s := range c.All() {
		s.Stop()
	}
	return c, ids
}

func TestARestartOfAllNodesCopiesNothing(t *testing.T) {
	c, ids := stopAllWithArticles(t, passingtone.Timing{Settle: 50 * time.Millisecond})
	mit := c.Site("mit")
	mit.Start()
	c.Site("nyu").Start()
	time.Sleep(500 * time.Millisecond) // the last machine is slow to boot
	c.Site("cmu").Start()
	mit.AwaitHealth()
	if objects := mit.Objects(); objects != 2*len(ids) {
		t.Errorf("%d articles have %d copies", len(ids), objects)
	}
}

func TestANodeThatStaysAwayAfterARestartOfAllIsRepaired(t *testing.T) {
	c, ids := stopAllWithArticles(t, passingtone.Timing{Round: time.Second, Settle: 50 * time.Millisecond})
	mit := c.Site("mit")
	mit.Start()
	c.Site("nyu").Start()
	tc.Await(t, "the copies are restored", func() bool { return statusOf(t, mit, c.Site("cmu")).Restored })
	expectCopies(t, mit, ids, 2)
}
