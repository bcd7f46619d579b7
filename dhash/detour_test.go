package dhash

import (
	"errors"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/cluster/disks"
)

// A slowDisk finds one node slow as soon as a write waits for it.
type slowDisk struct {
	disks.Unwatched
	node  chord.NodeID
	known atomic.Bool
}

func (d *slowDisk) Slow() []chord.NodeID {
	if !d.known.Load() {
		return nil
	}
	return []chord.NodeID{d.node}
}

func (d *slowDisk) Watch(id chord.NodeID, slow func()) func() {
	if id == d.node {
		d.known.Store(true)
		slow()
	}
	return func() {}
}

func TestPutGoesRoundASlowNodeButRepairDoesNot(t *testing.T) {
	c, o := newCluster(t, "a", "b", "c", "d"), object([]byte("x"))
	slow := c.successors(o.Key)[0]
	c.config.Disks = &slowDisk{node: slow.ID}
	must(t, c.Put(t.Context(), o))
	if places := c.holders(o.Key); !slices.Equal(places, []int{1, 2}) {
		t.Errorf("held by successors %v", places)
	}
	must(t, c.NewRefill().Put(t.Context(), []adb.Object{o}, nil))
	if places := c.holders(o.Key); !slices.Equal(places, []int{0, 1, 2}) {
		t.Errorf("after repair, held by successors %v", places)
	}
}

func TestPutWaitsForASlowNodeRatherThanLoseACopyOrASite(t *testing.T) {
	for _, sites := range []string{"a slow", "a a slow"} {
		t.Run(sites, func(t *testing.T) {
			c, o := newCluster(t, strings.Fields(sites)...), object([]byte("x"))
			order := c.successors(o.Key)
			slow := slices.IndexFunc(order, func(p *peer) bool { return p.Site == "slow" })
			c.config.Disks = &slowDisk{node: order[slow].ID}
			must(t, c.Put(t.Context(), o))
			if places := c.holders(o.Key); len(places) != 2 || !slices.Contains(places, slow) {
				t.Errorf("held by successors %v; the slow one is %d", places, slow)
			}
		})
	}
}

func TestASlowNodeIsTheLastResort(t *testing.T) {
	c, o := newCluster(t, "a", "b", "c"), object([]byte("x"))
	order := c.successors(o.Key)
	c.config.Disks = &slowDisk{node: order[0].ID}
	order[2].server.Stop()
	must(t, c.Put(t.Context(), o))
	if places := c.holders(o.Key); !slices.Equal(places, []int{0, 1}) {
		t.Errorf("held by successors %v", places)
	}
}

type stuckDisk struct{ disks.Unwatched }

func (stuckDisk) Stuck() error { return errors.New("the disk hangs") }

func TestAStuckNodeRefusesAPutUnread(t *testing.T) {
	err := newServer(nil, stuckDisk{}, nil).Put(nil)
	if err == nil || !strings.Contains(err.Error(), "the disk hangs") {
		t.Errorf("got %v", err)
	}
}
