package dhash

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/pace"
)

// With no other node to turn to, a placement waits this long for those that are making room.
const (
	roomPatience = 5 * time.Second
	roomInterval = 50 * time.Millisecond
)

// A placement brings some objects to their nodes.
//
// An object belongs at the first k nodes in its key's order that hold it or can take it.
// New objects and repair both go by this one rule, so they agree on where a copy goes when
// its node is full.
type placement struct {
	dht     *DHT
	view    *chord.View
	k       int
	objects []adb.Object
	holders [][]chord.NodeID // by object
	refill  bool

	failed     []chord.NodeID
	makingRoom []chord.NodeID // some of the failed
	causes     []string
}

// A delivery is the part of a placement that goes to one node.
type delivery struct {
	node    chord.Node
	indexes []int
	err     error
}

// run returns when each object has all the copies that can be made, which must be at least need.
func (p *placement) run(ctx context.Context, need int) error {
	began := time.Now()
	for {
		deliveries, fewest := p.plan()
		if fewest < need && len(p.makingRoom) > 0 && time.Since(began) < roomPatience && pace.Sleep(ctx, roomInterval) {
			p.failed = slices.DeleteFunc(p.failed, func(id chord.NodeID) bool { return slices.Contains(p.makingRoom, id) })
			p.makingRoom = nil
			continue
		}
		// One more copy of an old object is worth having. One of a new object is not, since it will be sent again.
		if fewest < need && (!p.refill || len(deliveries) == 0) {
			p.causes = append(p.causes, fmt.Sprintf("%d copies are needed and %d can be made", need, fewest))
			return fmt.Errorf("%w: %s", ErrUnavailable, strings.Join(p.causes, "; "))
		}
		done := p.deliver(ctx, deliveries) && fewest >= need
		if err := ctx.Err(); err != nil && !done {
			return fmt.Errorf("%w: %w", ErrUnavailable, err)
		}
		if done && len(p.failed) == 0 { // the usual end
			return nil
		}
		p.note(deliveries)
		if done {
			p.reportShortfalls(ctx)
			return nil
		}
	}
}

// plan returns what each node is to be sent, and the fewest copies that an object will then have.
func (p *placement) plan() (deliveries map[chord.NodeID]*delivery, fewest int) {
	deliveries = make(map[chord.NodeID]*delivery)
	fewest = p.k
	slow := p.slow()
	for i := range p.objects {
		set := p.place(i, slow)
		fewest = min(fewest, len(set))
		for _, n := range set {
			if slices.Contains(p.holders[i], n.ID) {
				continue
			}
			if deliveries[n.ID] == nil {
				deliveries[n.ID] = &delivery{node: n}
			}
			deliveries[n.ID].indexes = append(deliveries[n.ID].indexes, i)
		}
	}
	return deliveries, fewest
}

// deliver makes all deliveries at once, and reports whether they have all succeeded.
func (p *placement) deliver(ctx context.Context, deliveries map[chord.NodeID]*delivery) bool {
	var calls sync.WaitGroup
	for _, d := range deliveries {
		share := make([]adb.Object, len(d.indexes))
		for at, i := range d.indexes {
			share[at] = p.objects[i]
		}
		calls.Go(func() { d.err = p.putOrDetour(ctx, d, share) })
	}
	calls.Wait()
	for _, d := range deliveries {
		if d.err != nil {
			return false
		}
	}
	return true
}

// note takes in what has become of some deliveries.
func (p *placement) note(deliveries map[chord.NodeID]*delivery) {
	for id, d := range deliveries {
		if d.err == nil {
			for _, i := range d.indexes {
				p.holders[i] = append(p.holders[i], id)
			}
			continue
		}
		if errors.Is(d.err, errDetour) { // the node remains a last resort
			continue
		}
		p.failed = append(p.failed, id)
		if cause := fmt.Sprintf("%s: %v", d.node.Name(), d.err); !slices.Contains(p.causes, cause) {
			p.causes = append(p.causes, cause)
		}
		switch {
		case errors.Is(d.err, adb.ErrMakingRoom):
			p.makingRoom = append(p.makingRoom, id)
		case errors.Is(d.err, adb.ErrFull) && !p.refill: // one that refuses a refill may still recycle for a new object
			p.dht.full.add(id)
		}
	}
}
