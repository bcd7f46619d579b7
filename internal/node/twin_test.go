package node_test

import (
	"strings"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// twinOf returns a node that is not started, with a copy of another's data folder and addresses of its own.
func twinOf(t *testing.T, c *tc.Cluster, original *tc.Site) *tc.Site {
	original.Stop()
	twin := c.Prepare(original.Name)
	twin.Settings.Join, twin.Settings.SecretFile = "", ""
	twin.Disk = vfs.NewCrashableMem()
	_, err := vfs.Clone(original.Disk, twin.Disk, original.Settings.Data, twin.Settings.Data, vfs.CloneSync)
	tc.Must(t, err)
	return twin
}

func expectTwinRefused(t *testing.T, err error, running *tc.Site) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), "is already running at "+running.Settings.Cluster) {
		t.Fatalf("got %v", err)
	}
}

func TestACopyOfARunningNodeDoesNotStart(t *testing.T) {
	c := threeSites(t)
	cmu := c.Site("cmu")
	twin := twinOf(t, c, cmu)
	cmu.Start()
	expectTwinRefused(t, twin.TryStart(), cmu)

	// To move a node is no fault, but then the original is the one too many.
	cmu.Stop()
	twin.Start()
	expectTwinRefused(t, cmu.TryStart(), twin)
	c.Stabilize()
	c.Site("mit").AwaitHealth()
}

func TestOfTwinsThatMeetTheYoungerStops(t *testing.T) {
	c := threeSites(t)
	cmu := c.Site("cmu")
	twin := twinOf(t, c, cmu)
	cmu.Start()
	c.Partition([]*tc.Site{twin}, c.Running(), tc.Refusal)
	twin.Start()
	c.Mend()
	tc.Await(t, "the twin fails", func() bool {
		c.Stabilize()
		return twin.Node.Err() != nil
	})
	expectTwinRefused(t, twin.Node.Err(), cmu)
	tc.Must(t, cmu.Node.Err())
}
