package soak

import (
	"slices"

	"github.com/usenetdht/usenetdht/internal/operate/admin"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// awaitSafety waits until some node says that all is well, and holds it to that at once: every
// article has copies at two sites, and every front end lists it.
func (c chaos) awaitSafety() {
	c.t.Helper()
	ids := c.ledger.ids()
	asked := c.pick()
	defer c.logIfFailed()
	asked.AwaitHealth()
	for _, id := range ids {
		if sites := slices.Compact(slices.Sorted(slices.Values(c.copies(asked, id)))); len(sites) < 2 {
			c.t.Fatalf("all is said to be well, and %s has copies only at %v", id, sites)
		}
	}
	for _, s := range c.Running() {
		if err := c.ledger.listed(s.Settings.NNTP, ids); err != nil {
			c.t.Fatalf("all is said to be well, and at %s: %v", s.Name, err)
		}
	}
}

func (c chaos) logIfFailed() {
	if !c.t.Failed() {
		return
	}
	for _, s := range c.Running() {
		c.t.Logf("%s says %v, and of itself %+v", s.Name, s.Node.Status(c.t.Context()).Health.Problems, s.Status())
	}
}

// awaitRepair waits until the running nodes have repaired what they can.
func (c chaos) awaitRepair() {
	c.t.Helper()
	c.Stabilize()
	defer c.logIfFailed()
	tc.Await(c.t, "repair has ended or is held up", func() bool {
		return !slices.ContainsFunc(c.Running(), func(s *tc.Site) bool {
			own := s.Status()
			return own.Unconfirmed && own.RepairTrouble == ""
		})
	})
}

// awaitRoom checks that compaction leaves each article with its two copies, and no more.
func (c chaos) awaitRoom() {
	c.t.Helper()
	c.awaitSafety()
	// A copy that has yet to get its longer life cannot stand in for one that has.
	tc.Await(c.t, "every node has applied the policy", func() bool { return len(c.Running()[0].Node.Unrestamped(c.t.Context()).Busy) == 0 })
	for _, s := range c.Running() {
		result, err := admin.Compact.Do(c.t.Context(), s.Settings.Data, false)
		if err != nil || result.Trouble != "" {
			c.t.Logf("compaction at %s: %+v, %v", s.Name, result, err)
		}
	}
	for _, id := range c.ledger.ids() {
		if sites := c.copies(c.Running()[0], id); len(sites) != 2 {
			c.t.Fatalf("after compaction, %s has copies at %v", id, sites)
		}
	}
}

// copies returns the sites that hold an article. On a busy machine a node may not answer in time, which says nothing.
func (c chaos) copies(asked *tc.Site, id string) (sites []string) {
	c.t.Helper()
	var location admin.Location
	tc.Await(c.t, "every node answers", func() bool {
		var err error
		location, err = asked.Node.Locate(c.t.Context(), id)
		tc.Must(c.t, err)
		return len(location.Unreachable) == 0
	})
	for _, place := range location.Copies {
		sites = append(sites, place.Site)
	}
	return sites
}
