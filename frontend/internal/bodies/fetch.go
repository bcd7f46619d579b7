package bodies

import (
	"context"
	"encoding/binary"

	"github.com/usenetdht/usenetdht/chord"
)

// A miss is an object that was looked for at this node, and not found.
type miss struct {
	key     chord.ID
	fetched uint64 // the finder's count before the look
	relayed bool
}

// fetch gets an object from other nodes, or joins a fetch of it that is under way.
func (f *Finder) fetch(ctx context.Context, m miss) ([]byte, error) {
	// A fetch that goes through a keeper is kept apart from one that does not. Otherwise
	// two nodes that each took the other for the keeper would wait for each other.
	name := string(m.key[:])
	var via []chord.Node
	if keeper, elsewhere := f.keeper(m.key); elsewhere && !m.relayed {
		name += " through the keeper"
		via = []chord.Node{keeper}
	}

	results := f.fetches.DoChan(name, func() (any, error) { return f.load(m, via) })
	select {
	case result := <-results:
		return result.Val.([]byte), result.Err
	case <-ctx.Done():
		f.config.Work.Go(func() { <-results }) // the cache must stay open until the fetch ends
		return nil, ctx.Err()
	}
}

// load does not end with the caller that asked first, since others may be waiting.
func (f *Finder) load(m miss, via []chord.Node) ([]byte, error) {
	if f.fetched.Load() != m.fetched { // a fetch has ended since the miss, perhaps of this object
		if data, hit := f.config.Cache.Get(m.key, new([]byte)); hit {
			return data, nil
		}
	}
	object, err := f.config.Getter.GetRemote(f.config.Work.Aborted, m.key, via...)
	if err != nil {
		return nil, err
	}
	f.fetchedBytes.Add(int64(len(object.Data)))
	if err := f.config.Cache.Put(m.key, object.Data); err != nil {
		f.config.Log.Complain("cannot write to the cache", err)
	}
	f.fetched.Add(1)
	return object.Data, nil
}

// keeper returns the front end that fetches an object for this whole site, and
// whether that is another than this one.
func (f *Finder) keeper(key chord.ID) (chord.Node, bool) {
	self := f.config.Ring.Self()
	keeper := self
	for m := range f.config.Ring.All() {
		if m.Up && m.Frontend && m.Site == self.Site && score(m.Node, key) > score(keeper, key) {
			keeper = m.Node
		}
	}
	return keeper, keeper.ID != self.ID
}

// score is a rendezvous hash. Keys and identities are random already.
func score(n chord.Node, key chord.ID) uint64 {
	return (binary.BigEndian.Uint64(n.ID[8:]) ^ binary.BigEndian.Uint64(key[24:])) * 0x9e3779b97f4a7c15
}
