//go:build compat

package compat

import (
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/internal/test/process"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestRollingUpgradeUnderAFeed(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release string) {
		t.Run("leader first", func(t *testing.T) { upgradeLeaderFirst(startMixedCluster(t, programOf(release))) })
		t.Run("leader last", func(t *testing.T) { upgradeLeaderLast(startMixedCluster(t, programOf(release))) })
	})
}

func upgradeLeaderFirst(c *mixedCluster) {
	c.audit()

	// The first node to change repairs from old nodes alone, and leads an old follower.
	c.change(c.mit, today)
	c.checkCrossings(c.mit, c.nyu)
	c.change(c.nyu, today)
	c.checkCrossings(c.nyu, c.cmu)
	c.checkSecretRotation()
	c.change(c.follower, today)
	c.checkCrossings(c.follower, c.cmu)
	c.change(c.cmu, today)

	c.checkNoWayBack(c.mit)
	c.checkNoWayBack(c.follower)
}

func upgradeLeaderLast(c *mixedCluster) {
	c.audit()
	for _, n := range []*process.Node{c.follower, c.nyu, c.cmu} {
		c.change(n, today)
	}

	// The last node of the release repairs from new nodes alone, and leads a new follower.
	c.change(c.mit, c.release)
	c.checkCrossings(c.cmu, c.mit)
	c.checkTakeover()
	c.change(c.mit, today)
}

// A mixedCluster is three sites under a feed, whose nodes each run a release or today's program.
type mixedCluster struct {
	t             *testing.T
	release       process.Program
	mit, nyu, cmu *process.Node
	follower      *process.Node // of mit; it stores nothing
	feed          *feed
	serial        int                                 // makes names unique
	rows          map[*process.Node]map[string]string // each node's overview rows so far, by number
	software      map[process.Program]software        // what each program says of itself
}

func startMixedCluster(t *testing.T, release process.Program) *mixedCluster {
	c := &mixedCluster{t: t, release: release, rows: make(map[*process.Node]map[string]string)}
	c.software = map[process.Program]software{release: askSoftware(t, release), today: askSoftware(t, today)}
	c.mit = process.Found(t, release, "mit", "--cache", "0")
	c.nyu = c.mit.Add(release, "nyu", "--cache", "0")
	c.cmu = c.mit.Add(release, "cmu", "--cache", "0")
	c.follower = c.mit.Add(release, "mit", "--follow", "mit", "--config", tempFile(t, followerSettings))
	c.mit.Do("group", "add", feedGroup, otherGroup)
	c.feed = startFeed(t, []string{c.mit.NNTP, c.nyu.NNTP, c.cmu.NNTP, c.follower.NNTP})
	c.feed.await(missedArticles)
	return c
}

func (c *mixedCluster) nodes() []*process.Node {
	return []*process.Node{c.mit, c.nyu, c.cmu, c.follower}
}

// missedArticles are fed while a node is down. A storage node is owed two in three of them.
const missedArticles = 30

// change restarts a node with a program, as an operator would, and audits the cluster.
func (c *mixedCluster) change(n *process.Node, program process.Program) {
	began := time.Now()
	n.Stop()
	c.feed.await(missedArticles)
	n.Program = program
	n.Start()
	c.audit()
	if n != c.follower {
		c.checkRepaired(n)
	}
	c.t.Logf("%s runs %s: %d articles so far, %.1f s", n.Name, c.software[program].version, len(c.feed.acknowledged()), time.Since(began).Seconds())
}

// tooNew is what a release says of a later format.
const tooNew = "was written by a newer usenetdht"

// checkNoWayBack expects the release to refuse an upgraded folder, and to leave it unharmed.
func (c *mixedCluster) checkNoWayBack(n *process.Node) {
	n.Stop()
	tc.Must(c.t, expect("the release at "+n.Name, n.Refusal(c.release), tooNew))
	n.Start()
	c.audit()
}
