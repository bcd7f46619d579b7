package dhash

import (
	"context"
	"errors"
	"slices"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/cluster/custody"
)

// Disks knows which nodes' disks are slow. Its methods must not block.
type Disks interface {
	// Slow returns the nodes that writes should go round.
	Slow() []chord.NodeID
	// Stuck returns an error while this node cannot write.
	Stuck() error
	// Watch says that a write is waiting for a node, until stop is called. If the node turns
	// out to be slow, Watch calls slow, perhaps often, but never after stop has returned.
	Watch(id chord.NodeID, slow func()) (stop func())
}

// errDetour ends a delivery whose objects have a faster node to go to.
var errDetour = errors.New("its disk is slow")

// place returns the nodes for one object. It leaves out the slow ones if that costs
// neither a copy nor a site: speed never lowers what an acknowledgement means.
func (p *placement) place(i int, slow []chord.NodeID) []chord.Node {
	key := p.objects[i].Key
	set := custody.Place(p.view, key, p.k, p.holders[i], p.failed)
	if !slices.ContainsFunc(set, func(n chord.Node) bool { return slices.Contains(slow, n.ID) }) {
		return set
	}
	detour := custody.Place(p.view, key, p.k, p.holders[i], slices.Concat(p.failed, slow))
	if len(detour) < len(set) || countSites(detour) < countSites(set) {
		return set
	}
	return detour
}

func countSites(set []chord.Node) (sites int) {
	for i, n := range set {
		if !slices.ContainsFunc(set[:i], func(earlier chord.Node) bool { return earlier.Site == n.Site }) {
			sites++
		}
	}
	return sites
}

// slow returns the nodes to go round. Repair has none: nobody waits for it, and its
// work is to bring copies to where they belong.
func (p *placement) slow() []chord.NodeID {
	if p.refill {
		return nil
	}
	return p.dht.config.Disks.Slow()
}

// canDoWithout reports whether a new plan would send none of a delivery's objects to its node.
func (p *placement) canDoWithout(d *delivery) bool {
	slow := p.slow()
	return !slices.ContainsFunc(d.indexes, func(i int) bool {
		return slices.ContainsFunc(p.place(i, slow), func(n chord.Node) bool { return n.ID == d.node.ID })
	})
}

// putOrDetour makes a delivery, but gives up with errDetour if its node turns out to be slow
// and others can stand in. A write to this node's own store is always waited for: it
// reads the caller's bytes until it ends.
func (p *placement) putOrDetour(ctx context.Context, d *delivery, share []adb.Object) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	stop := p.dht.config.Disks.Watch(d.node.ID, func() {
		if p.canDoWithout(d) {
			cancel(errDetour)
		}
	})
	defer stop()
	err := p.dht.putAt(ctx, d.node, share, p.refill)
	if err != nil && errors.Is(context.Cause(ctx), errDetour) {
		return errDetour
	}
	return err
}
