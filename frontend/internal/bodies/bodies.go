// Package bodies finds the bytes of an article, given its key. It looks in the read
// cache, then in this node's store, and then in the cluster.
//
// What comes from the cluster goes into the cache. Readers who miss on one article at
// the same time share one fetch, and so do the front ends of one site.
//
// A client may take for ever to read a body. So bodies are held whole only within a budget,
// and a large one never: those are sent in pieces, and each client holds one piece.
package bodies

import (
	"context"
	"io"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/semaphore"
	"golang.org/x/sync/singleflight"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/dhash"
	"github.com/usenetdht/usenetdht/frontend/internal/cache"
	"github.com/usenetdht/usenetdht/frontend/internal/work"
)

// ErrLost means that every storage node was asked, and none has the article. Any
// other error is temporary.
var ErrLost = dhash.ErrNotFound

// A Getter is the part of a [dhash.DHT] that a Finder uses.
type Getter interface {
	GetLocal(key chord.ID, buffer *[]byte) (adb.Object, error)
	PreloadLocal(keys ...chord.ID)
	GetRemote(ctx context.Context, key chord.ID, via ...chord.Node) (adb.Object, error)
	CopyLocal(w io.Writer, key chord.ID) error
	ReadLocalPart(key chord.ID, part []byte, offset int) error
	GetRemotePart(ctx context.Context, key chord.ID, offset, size int, sound func([]byte) bool) ([]byte, error)
	Count(ctx context.Context, n chord.Node, keys ...chord.ID) (int, error)
}

// Config sets up a Finder.
type Config struct {
	Ring   *chord.Ring
	Getter Getter
	Cache  *cache.Cache // nil for none
	Work   *work.Group
	Log    *work.Log
}

// A Finder is one front end's way to bodies. Its callers must be part of Config.Work.
type Finder struct {
	config Config

	fetches singleflight.Group
	fetched atomic.Uint64 // how many fetches have filled the cache

	readAheadRoom *semaphore.Weighted
	prefetchRoom  *semaphore.Weighted
	wholeRoom     *semaphore.Weighted

	// These are for streams.
	checkRoom, wholeFetchRoom, partFetchRoom *semaphore.Weighted
	shelf                                    shelf
	erased                                   sync.Map // of keys

	reads        [origins]atomic.Int64
	fetchedBytes atomic.Int64
}

// New returns a Finder.
func New(config Config) *Finder {
	return &Finder{
		config:         config,
		readAheadRoom:  semaphore.NewWeighted(prefetchBudget),
		prefetchRoom:   semaphore.NewWeighted(prefetchBudget),
		wholeRoom:      semaphore.NewWeighted(wholeBudget),
		checkRoom:      semaphore.NewWeighted(checksAtOnce),
		wholeFetchRoom: semaphore.NewWeighted(wholeFetchBudget),
		partFetchRoom:  semaphore.NewWeighted(partFetchBudget),
		shelf:          shelf{wholes: make(map[chord.ID]*extent)},
	}
}

// Erase overwrites objects in the cache, and cuts short their sending in pieces, for good.
func (f *Finder) Erase(keys ...chord.ID) error {
	for _, key := range keys {
		f.erased.Store(key, true)
	}
	f.shelf.erase(f.isErased)
	return f.config.Cache.Erase(keys...)
}

func (f *Finder) isErased(key chord.ID) bool {
	_, erased := f.erased.Load(key)
	return erased
}

// Get returns an article's body for the server's own use. The caller must not change it.
func (f *Finder) Get(ctx context.Context, key chord.ID) ([]byte, error) {
	search := Search{finder: f, key: key, buffer: new([]byte)}
	err := search.Finish(ctx)
	return search.Body(), err
}

// Relay returns a whole object to another front end of this site, which takes this one for its keeper.
func (f *Finder) Relay(ctx context.Context, key chord.ID) ([]byte, error) {
	search := Search{finder: f, key: key, buffer: new([]byte), relayed: true}
	err := search.Finish(ctx)
	return search.object, err
}

// Stats are a Finder's counts since it was made.
type Stats struct {
	// Where the bodies that clients asked for were found.
	Local, Cached, Fetched int64
	// FetchedBytes came from other nodes, for clients or not.
	FetchedBytes int64
}

// Stats returns the counts as they are now.
func (f *Finder) Stats() Stats {
	return Stats{
		Local:        f.reads[fromStore].Load(),
		Cached:       f.reads[fromCache].Load(),
		Fetched:      f.reads[fromCluster].Load(),
		FetchedBytes: f.fetchedBytes.Load(),
	}
}
