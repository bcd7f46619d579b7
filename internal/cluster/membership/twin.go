package membership

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/usenetdht/usenetdht/chord"
)

// A twinTable is the other runs with this node's identity that it has heard of, by address.
//
// Most are its own earlier runs. One that still answers runs on a copy of this data folder. The
// members would store copies at one and look for them at the other, so the younger of the two stops.
type twinTable struct {
	mu    sync.Mutex
	heard map[string]chord.Node
}

func (t *twinTable) hear(nodes []chord.Node, self chord.Node) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, n := range nodes {
		if n.ID == self.ID && n.Boot != self.Boot {
			t.heard[n.Addr] = n
		}
	}
}

func (t *twinTable) take() []chord.Node {
	t.mu.Lock()
	defer t.mu.Unlock()
	defer clear(t.heard)
	return slices.Collect(maps.Values(t.heard))
}

// checkTwins calls the runs that it has heard of since it last did. It fails if this node is to stop.
// One that is only starting always is, whatever the clocks say.
func (m *Membership) checkTwins(ctx context.Context, starting bool) error {
	for _, heard := range m.twins.take() {
		before := m.ring.Self()
		pool := m.config.Port.NewPool()
		other, err := m.askWho(ctx, pool, heard)
		pool.Close()
		self := m.ring.Self()
		switch {
		case err != nil || other.Boot == before.Boot || other.Boot == self.Boot:
		case starting || other.Boot < self.Boot:
			return fmt.Errorf("%s is already running at %s, on a copy of this data folder; stop that one first, or join as a new node with an empty --data",
				self.Name(), heard.Addr)
		default:
			m.config.Log.Error("a copy of this node's data folder has been started; stop it, unless it has stopped by itself", "addr", heard.Addr)
		}
	}
	return nil
}
