package frontend

import (
	"context"
	"encoding/binary"
	"sync"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/dhash"
	"github.com/usenetdht/usenetdht/frontend/internal/cache"
)

// objects finds articles' objects: at this node, in the cache, or in the cluster.
type objects struct {
	server *Server
	dht    *dhash.DHT
	cache  *cache.Cache

	mu      sync.Mutex
	flights map[flightKey]*flight
}

// A flight is one fetch, which all who want the object meanwhile wait for.
type flight struct {
	done chan struct{}
	data []byte
	err  error
}

// Fetches for a site mate fly apart from our own, or two nodes that each took the
// other for the keeper would wait for each other.
type flightKey struct {
	key    chord.ID
	direct bool
}

// An origin is where an object was found.
type origin int

const (
	fromCluster origin = iota
	fromStore
	fromCache
	origins
)

// nearby returns an object that needs no network, or else fromCluster. The object
// is valid until buffer is used again.
func (o *objects) nearby(key chord.ID, buffer *[]byte) ([]byte, origin) {
	if data, hit := o.cache.Get(key, buffer); hit {
		return data, fromCache
	}
	if object, err := o.dht.GetLocal(key, buffer); err == nil {
		return object.Data, fromStore
	}
	return nil, fromCluster
}

// get returns an object, which the caller must not change. It may be in buffer.
func (o *objects) get(ctx context.Context, key chord.ID, buffer *[]byte) ([]byte, origin, error) {
	if data, from := o.nearby(key, buffer); from != fromCluster {
		return data, from, nil
	}
	data, err := o.fetch(ctx, key)
	return data, fromCluster, err
}

// fetch is get for an object that is not nearby.
func (o *objects) fetch(ctx context.Context, key chord.ID) ([]byte, error) {
	keeper, elsewhere := o.keeper(key)
	return o.fly(ctx, flightKey{key, !elsewhere}, keeper)
}

// keeper returns the front end that fetches an object for this whole site, and
// whether that is another than this one.
func (o *objects) keeper(key chord.ID) (chord.Node, bool) {
	self := o.server.config.Ring.Self()
	keeper, best := self, score(self, key)
	for m := range o.server.config.Ring.All() {
		if m.Up && m.Frontend && m.Site == self.Site && m.ID != self.ID {
			if s := score(m.Node, key); s > best {
				keeper, best = m.Node, s
			}
		}
	}
	return keeper, keeper.ID != self.ID
}

// score is a rendezvous hash. Keys and identities are random already.
func score(n chord.Node, key chord.ID) uint64 {
	return (binary.BigEndian.Uint64(n.ID[8:]) ^ binary.BigEndian.Uint64(key[24:])) * 0x9e3779b97f4a7c15
}

func (o *objects) fly(ctx context.Context, k flightKey, keeper chord.Node) ([]byte, error) {
	o.mu.Lock()
	f, shared := o.flights[k]
	if !shared {
		f = &flight{done: make(chan struct{})}
		o.flights[k] = f
	}
	o.mu.Unlock()
	if shared {
		select {
		case <-f.done:
			return f.data, f.err
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}

	f.data, f.err = o.load(k, keeper)
	o.mu.Lock()
	delete(o.flights, k)
	o.mu.Unlock()
	close(f.done)
	return f.data, f.err
}

// load does not end with the client that asked first, since others may be waiting.
func (o *objects) load(k flightKey, keeper chord.Node) ([]byte, error) {
	if data, hit := o.cache.Get(k.key, new([]byte)); hit { // a flight has landed since the caller looked
		return data, nil
	}
	var via []chord.Node
	if !k.direct {
		via = append(via, keeper)
	}
	object, err := o.dht.Get(o.server.aborted, k.key, via...)
	if err != nil {
		return nil, err
	}
	o.server.tallies.fetchedBytes.Add(int64(len(object.Data)))
	if err := o.cache.Put(k.key, object.Data); err != nil {
		o.server.complain("cannot write to the cache", err)
	}
	return object.Data, nil
}

// Relay gets an object for another front end of this site. It is the DHT's Relay.
func (s *Server) Relay(ctx context.Context, key chord.ID) ([]byte, error) {
	if !s.begin() {
		return nil, dhash.ErrUnavailable
	}
	defer s.work.Done()
	if data, from := s.objects.nearby(key, new([]byte)); from != fromCluster {
		return data, nil
	}
	return s.objects.fly(ctx, flightKey{key, true}, chord.Node{})
}
