package node_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func keeping(keep string) string { return fmt.Sprintf("[[rule]]\nkeep = %q", keep) }

func wantKeep(t *testing.T, c *tc.Cluster, keep string) {
	t.Helper()
	for _, site := range c.All() {
		tc.Await(t, site.Name+" keeps articles for "+keep, func() bool { return site.Node.Policy().Rules[0].Keep == keep })
	}
}

func overriddenNotice(t *testing.T, site *tc.Site) string {
	for _, problem := range site.Node.Status(t.Context()).Health.Problems {
		if strings.Contains(problem.What, "overridden") {
			return problem.What
		}
	}
	return ""
}

func TestLaterPolicyWinsASplitAndTheLoserIsReported(t *testing.T) {
	c := threeSites(t)
	mit := c.Site("mit")
	cmu := c.Site("cmu")
	c.Partition(c.All()[:2], []*tc.Site{cmu}, tc.Refusal)
	for _, keep := range []string{"3d", "2d", "1d"} {
		cmu.SetPolicy(keeping(keep))
	}
	c.Advance(time.Minute)
	mit.SetPolicy(keeping("forever"))
	c.Mend()
	wantKeep(t, c, "forever")

	cmu.Kill()
	cmu.Start()
	for _, site := range c.All() {
		notice := overriddenNotice(t, site)
		if !strings.Contains(notice, `keep = "1d"`) || !strings.Contains(notice, "set at "+cmu.Node.Self().Name()) {
			t.Errorf("%s reports %q", site.Name, notice)
		}
	}
	if !strings.Contains(cmu.Log(), `keep = \"1d\"`) {
		t.Error("the log lacks the policy that lost")
	}

	cmu.Kill()
	mit.SetPolicy(keeping("forever"))
	cmu.Start()
	for _, site := range c.All() {
		if notice := overriddenNotice(t, site); notice != "" {
			t.Errorf("after the policy was set again, %s reports %q", site.Name, notice)
		}
	}
}

func TestWrongClockGivesAPolicyNoAdvantage(t *testing.T) {
	c := threeSites(t)
	cmu := c.Site("cmu")
	cmu.SetClock(365 * 24 * time.Hour)
	c.Stabilize()
	c.Partition(c.All()[:2], []*tc.Site{cmu}, tc.Refusal)
	cmu.SetPolicy(keeping("1d"))
	c.Advance(time.Second)
	c.Site("mit").SetPolicy(keeping("forever"))
	c.Mend()
	wantKeep(t, c, "forever")
}
