package passingtone

import (
	"sync"

	"github.com/usenetdht/usenetdht/chord"
)

// An inbox is the offers that other nodes have made.
type inbox struct {
	mu   sync.Mutex
	open map[chord.NodeID]bool
	// standing is the situation for which each node made its last offer. A node may offer before this one
	// has seen the ring change, and a comparison at that time would be over the wrong arcs.
	standing map[chord.NodeID]uint64
}

func newInbox() *inbox {
	return &inbox{open: make(map[chord.NodeID]bool), standing: make(map[chord.NodeID]uint64)}
}

func (b *inbox) add(from chord.NodeID, situation uint64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.open[from] = true
	if situation != 0 {
		b.standing[from] = situation
	}
}

// take returns the open offers, and closes them.
func (b *inbox) take() map[chord.NodeID]bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	open := b.open
	b.open = make(map[chord.NodeID]bool)
	return open
}

// reopen opens the offers that were made for a situation.
func (b *inbox) reopen(situation uint64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for from, madeFor := range b.standing {
		if madeFor == situation {
			b.open[from] = true
		}
	}
}
