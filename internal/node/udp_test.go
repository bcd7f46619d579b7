package node_test

import (
	"strings"
	"testing"
	"time"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestBlockedUDPIsReportedAndTakesNoNodeDown(t *testing.T) {
	c := tc.New(t, tc.Sites("mit", "nyu"))
	mit, nyu := c.Site("mit"), c.Site("nyu")
	c.Partition(c.All(), c.All(), tc.NoUDP)
	changed := mit.Node.Ring().Changed()
	tc.Await(t, "mit says so", func() bool {
		return strings.Contains(mit.Node.Status(t.Context()).Health.Summary, "UDP does not get through to "+nyu.Node.Self().Name())
	})
	select {
	case <-changed:
		t.Errorf("the members are now %v", mit.Node.Ring().Members())
	case <-time.After(7 * time.Second): // by when gossip has given up on the other node
	}
}
