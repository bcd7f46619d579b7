package dhash

import (
	"cmp"
	"context"
	"errors"
	"fmt"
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

// Get returns an object from this node, else from the nearest replica, else from
// further along the ring. It asks the next node as soon as one fails or falls
// silent. Concurrent calls share their requests to each node.
//
// If no replica is at this site, it first asks the Relay of the nodes in via. An
// object that comes that way lacks its true expiry.
func (d *DHT) Get(ctx context.Context, key chord.ID, via ...chord.Node) (adb.Object, error) {
	o, err := d.GetLocal(key, nil)
	if err == nil {
		return o, nil
	}
	search := search{dht: d, key: key, asked: []chord.NodeID{d.config.Ring.Self().ID}}
	if !errors.Is(err, adb.ErrNotFound) {
		search.doubt = err
	}

	view := d.config.Ring.View()
	order := view.Replicas(key, d.config.Copies())
	d.sortByNearness(order)
	if site := d.config.Ring.Self().Site; len(via) > 0 && !slices.ContainsFunc(order, func(n chord.Node) bool { return n.Site == site }) {
		search.relays = via
	}
	if o, ok := search.ask(ctx, slices.AppendSeq(order, view.Successors(key))); ok {
		return o, nil
	}

	// The key's predecessor may know of a node that has only just joined.
	route, _ := d.config.Ring.Lookup(ctx, key) // if it cannot be asked, it is among the doubts
	rest := route.Successors
	for _, m := range d.config.Ring.Members() {
		switch {
		case !m.Storage:
		case m.Up:
			rest = append(rest, m.Node)
		default:
			search.doubt = fmt.Errorf("%s is down", m.Name())
		}
	}
	if o, ok := search.ask(ctx, rest); ok {
		return o, nil
	}
	if search.doubt != nil {
		return adb.Object{}, fmt.Errorf("%w: %w", ErrUnavailable, search.doubt)
	}
	return adb.Object{}, ErrNotFound
}

// GetFrom passes to use those of some objects that one other node has sound copies
// of. The transfer goes no faster than use returns.
func (d *DHT) GetFrom(ctx context.Context, n chord.Node, keys []chord.ID, use func(adb.Object)) error {
	request := new(clusterpb.GetRequest)
	for _, key := range keys {
		request.Keys = append(request.Keys, key[:])
	}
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

// A search is one Get.
type search struct {
	dht    *DHT
	key    chord.ID
	relays []chord.Node // to ask first
	asked  []chord.NodeID
	doubt  error // why "not stored" cannot be said
}

// ask tries the nodes that have not been asked, in order, until one has the object.
func (s *search) ask(ctx context.Context, nodes []chord.Node) (adb.Object, bool) {
	answers := make(chan answer, len(s.relays)+len(nodes))
	var (
		latest  *source
		since   time.Time
		waiting int
	)
	askNext := func() {
		latest = nil
		if len(s.relays) > 0 {
			latest, since, waiting = s.dht.source(s.relays[0], true), time.Now(), waiting+1
			latest.fetches.Add(fetch{s.relays[0], s.key, answers})
			s.relays = s.relays[1:]
		}
		for ; len(nodes) > 0 && latest == nil && ctx.Err() == nil; nodes = nodes[1:] {
			if n := nodes[0]; !slices.Contains(s.asked, n.ID) {
				s.asked, waiting = append(s.asked, n.ID), waiting+1
				latest, since = s.dht.source(n, false), time.Now()
				latest.fetches.Add(fetch{n, s.key, answers})
			}
		}
	}

	for askNext(); waiting > 0; {
		var silence <-chan time.Time
		if latest != nil {
			silence = time.After(latest.tolerance())
		}
		select {
		case a := <-answers:
			if a.err == nil {
				return a.object, true
			}
			if !errors.Is(a.err, adb.ErrNotFound) {
				s.doubt = a.err
			}
			waiting--
			askNext()
		case <-silence:
			if latest.silent() {
				latest.observe(time.Since(since))
				askNext()
			}
		case <-ctx.Done():
			waiting = 0
		}
	}
	s.doubt = cmp.Or(ctx.Err(), s.doubt)
	return adb.Object{}, false
}
