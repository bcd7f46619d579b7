package node_test

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

const recyclingPolicy = "on_full = 'recycle'\n[[rule]]\nkeep = '30d'"

// postLarge posts articles of which a small disk holds 25, and returns their Message-IDs.
func postLarge(c *tc.Cluster, site *tc.Site, count int) (ids []string) {
	poster := site.Dial()
	for range count {
		ids = append(ids, poster.Post("local.test", tc.Binary(40_000)))
		c.Advance(2 * time.Second)
	}
	return ids
}

func TestFrontEndThatWasAwayLearnsWhatWasRecycled(t *testing.T) {
	c := tc.New(t, tc.Sites("mit", "nyu"), tc.Settings(smallDisks))
	away := c.Add("cmu", func(s *config.Settings) { s.Roles = []string{config.Frontend} })
	mit := c.Site("mit")
	mit.SetPolicy(recyclingPolicy)
	old := postLarge(c, mit, 15)
	away.Dial().Await("STAT "+old[14], "223")
	away.Stop()
	kept := postLarge(c, mit, 12)[11]
	mit.Dial().Await("STAT "+old[2], "430")

	// Each of these expires before the horizon that has just been given up.
	var brief []string
	for _, keep := range []string{"1h", "2h", "3h"} {
		mit.SetPolicy(keeping(keep))
		brief = append(brief, mit.Post("local.test", "x"))
		c.Advance(time.Second)
	}
	away.Start()
	reader := away.Dial()
	reader.Await("STAT "+brief[2], "223")
	tc.Await(t, "cmu lists what mit does", func() bool {
		listed := slices.Sorted(slices.Values(reader.Listed("local.test")))
		return slices.Equal(listed, slices.Sorted(slices.Values(mit.Dial().Listed("local.test"))))
	})
	for _, id := range brief {
		away.AwaitBody(id, "x")
	}

	c.Advance(90 * time.Minute)
	reader.Await("STAT "+brief[0], "430")
	away.AwaitBody(brief[1], "x")
	reader.Expect("STAT "+kept, "223")
}

func TestStoreThatWasAwayDropsWhatWasRecycled(t *testing.T) {
	c := threeSites(t, tc.Settings(smallDisks), unhurried)
	mit, away := c.Site("mit"), c.Site("cmu")
	mit.SetPolicy(recyclingPolicy)
	old := postLarge(c, mit, 15)
	away.Stop()
	c.Advance(time.Hour) // so that new files have new names
	kept := postLarge(c, mit, 30)[29]
	mit.Dial().Await("STAT "+old[14], "430")
	// Newer articles may still be being recycled. A store that has yet to drop those when the policy changes keeps them.
	holdsOld := func(site *tc.Site) bool {
		return slices.ContainsFunc(site.Buckets(), func(path string) bool {
			content, _ := kv.ReadFile(site.Disk, path) // it may have just gone
			return slices.ContainsFunc(old, func(id string) bool { return bytes.Contains(content, []byte(id)) })
		})
	}
	tc.Await(t, "the others have dropped the old articles", func() bool { return !slices.ContainsFunc(c.Running(), holdsOld) })
	if !holdsOld(away) {
		t.Fatal("cmu has none of them")
	}
	mit.SetPolicy(keeping("1h"))
	brief := mit.Post("local.test", "x")

	away.Start()
	tc.Await(t, "cmu has dropped them too", func() bool { return !holdsOld(away) })
	tc.Await(t, "repair has ended", func() bool {
		return !slices.ContainsFunc(mit.Node.Status(t.Context()).Nodes, func(n admin.NodeStatus) bool { return n.Unconfirmed || n.State != admin.Up })
	})
	if slices.ContainsFunc(c.All(), holdsOld) {
		t.Error("repair has brought recycled articles back")
	}
	away.AwaitBody(brief, "x")
	away.Dial().Fetch("BODY "+kept, "222")
}
