package dhash

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// GetLocal is [adb.Store.Get] at this node. It never waits for the network.
func (d *DHT) GetLocal(key chord.ID, buffer *[]byte) (adb.Object, error) {
	if d.config.Local == nil {
		return adb.Object{}, adb.ErrNotFound
	}
	return d.config.Local.Get(key, buffer)
}

// PreloadLocal is [adb.Store.Preload] at this node.
func (d *DHT) PreloadLocal(keys ...chord.ID) {
	if d.config.Local != nil {
		d.config.Local.Preload(keys...)
	}
}

// Get returns an object from this node, else from the nearest replica, else from
// further along the ring. It asks the next node as soon as one fails or falls
// silent. Concurrent calls share their requests to each node.
//
// If no replica is at this site, it first asks the Relay of the nodes in via. An
// object that comes that way lacks its true expiry.
func (d *DHT) Get(ctx context.Context, key chord.ID, via ...chord.Node) (adb.Object, error) {
	if o, err := d.GetLocal(key, nil); err == nil {
		return o, nil
	}
	return d.GetRemote(ctx, key, via...)
}

// GetRemote is Get for a caller that has just tried GetLocal. It looks at this node last,
// and only if no other has the object. So its errors mean what Get's do, and it
// finds an object that has moved here meanwhile.
func (d *DHT) GetRemote(ctx context.Context, key chord.ID, via ...chord.Node) (adb.Object, error) {
	s := d.newSearch(key)
	if o, found := s.askOthers(ctx, via); found {
		return o, nil
	}
	o, err := d.GetLocal(key, nil)
	if err == nil {
		return o, nil
	}
	s.note(err)
	return adb.Object{}, s.failure()
}

// GetFrom asks one other node for some objects, and calls use with each that it has a
// sound copy of. The transfer goes no faster than use returns.
func (d *DHT) GetFrom(ctx context.Context, n chord.Node, keys []chord.ID, use func(adb.Object)) error {
	request := &clusterpb.GetRequest{Keys: keysToBytes(keys)}
	unhurried := source{dht: d} // its pace says nothing of how near the node is
	return unhurried.call(ctx, n, request, func(o adb.Object, err error) {
		if err == nil {
			use(o)
		}
	})
}

func (d *DHT) sortByNearness(nodes []chord.Node) {
	site := d.config.Ring.Self().Site
	distance := func(n chord.Node) time.Duration {
		if n.Site == site {
			return d.source(n, false).latency() - time.Millisecond
		}
		return d.source(n, false).latency()
	}
	slices.SortStableFunc(nodes, func(a, b chord.Node) int { return cmp.Compare(distance(a), distance(b)) })
}
