package node_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/internal/operate/admin"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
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
