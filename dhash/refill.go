package dhash

import (
	"context"
	"slices"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
)

// A Refill is one run of repair's puts. It remembers the nodes that have refused, and asks them no more.
type Refill struct {
	dht    *DHT
	failed []chord.NodeID
}

// NewRefill returns a Refill, which is for one goroutine.
func (d *DHT) NewRefill() *Refill { return &Refill{dht: d} }

// Put is [DHT.Put] for objects that are not new: each node takes them by [adb.Store.Refill].
// holders names, for each object, the nodes that are known to have it. Put makes all the copies that
// it can, and returns [ErrUnavailable] if those are fewer than the ring has nodes for.
func (r *Refill) Put(ctx context.Context, objects []adb.Object, holders [][]chord.NodeID) error {
	p := r.dht.newPlacement(objects)
	p.refill = true
	p.failed = r.failed
	for i := range holders {
		p.holders[i] = slices.Clone(holders[i])
	}
	err := p.run(ctx, min(p.k, len(r.dht.census().up)))
	r.failed = p.failed
	return err
}
