package adb

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"golang.org/x/sync/semaphore"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/batch"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/merkle"
)

// MaxObjectSize is the size of the largest object.
const MaxObjectSize = 128 << 20

const (
	bucketsFolder = "buckets"
	allCopying    = 1 << 20
)

var (
	// ErrNotFound means that the store has no sound copy of an object.
	ErrNotFound = errors.New("object not stored")
	// ErrFull means that a write would pass the capacity, or use the disk's reserve.
	ErrFull = errors.New("the store is full")
	// ErrMakingRoom is ErrFull from a store that will soon have room. See [Config.MakingRoom].
	ErrMakingRoom = fmt.Errorf("%w, and is making room", ErrFull)
	// ErrFailed means that the index has met a fatal fault. See [Config.Fatal].
	ErrFailed = kv.ErrFailed
)

// An Object is some bytes, their key and the time until which they are wanted.
type Object struct {
	Key    chord.ID
	Expiry merkle.Expiry
	Data   []byte
}

// Config sets up a Store. Only Dir is needed.
type Config struct {
	Dir      string
	Capacity int64 // of the bucket files, in bytes; 0 for no limit
	// Due returns the time up to which objects may be destroyed; by default, Now.
	// The zero time spares them all.
	Due func() time.Time
	// Horizon returns the time up to which objects have been recycled. Those get no grace
	// for clocks that are behind, once they are Due. It may be nil.
	Horizon func() time.Time
	// Recycle is called when Put has nearly filled the store with objects that are not due,
	// with the time that Due would have to reach to make room. It may be nil.
	Recycle func(until time.Time)
	// MakingRoom reports whether Compact is, or will soon be, freeing room. Nothing is
	// recycled meanwhile. It must not block or call the store, and may be nil.
	MakingRoom func() bool
	// Fatal is called once, on any goroutine, if the index meets a fault that it cannot go on
	// from. If it is nil, the store logs the fault and ends the process with status 1.
	// If it returns, the store's calls fail with [ErrFailed]; see the package comment.
	Fatal func(error)
	// Damaged is called once, on any goroutine, if a file of the index is found damaged. It must
	// not block, and should have the store closed: sooner or later the damage is fatal. It may be nil.
	Damaged func(error)

	FS  vfs.FS
	Now func() time.Time
	Log *slog.Logger
}

// Usage says how much a Store holds, expired objects included.
type Usage struct {
	Objects  int64
	Bytes    int64 // as they are stored, so fewer for text that has been packed
	Capacity int64 // 0 for no limit
}

// A Store holds objects by key. All its methods but Close are safe for concurrent use.
type Store struct {
	config Config
	index
	readers readers
	puts    batch.Queue[*put]
	upkeep  batch.Queue[struct{}]
	usage   atomic.Pointer[Usage]
	// received is the bytes that Put has written since the store was opened.
	received atomic.Int64
	refills  atomic.Int64
	damaged  atomic.Int64

	// These are taken in this order, and before writing.
	refiling   yielding
	packing    yielding
	copying    *semaphore.Weighted // a rewrite holds all of it, and a Snapshot some
	dropping   *semaphore.Weighted // held while any copy is leaving
	reclaiming sync.Mutex

	writing  sync.Mutex // guards the rest, and all changes to the index
	files    *fileSet
	barred   map[chord.ID]bool // erased since the store was opened
	leaving  map[chord.ID]bool // see Judge
	copied   int64             // bytes that the rewrite under way has written
	refused  refusal           // the last
	owed     int64             // see recycle
	unsynced int64             // bytes appended since the index was last synced
}

// Open opens or creates a store, and recovers it after a crash.
func Open(config Config) (*Store, error) {
	config.FS = cmp.Or(config.FS, vfs.Default)
	config.Log = cmp.Or(config.Log, slog.Default())
	if config.Now == nil {
		config.Now = time.Now
	}
	if config.Due == nil {
		config.Due = config.Now
	}
	s := &Store{
		config:   config,
		files:    newFileSet(config.FS, config.FS.PathJoin(config.Dir, bucketsFolder), config.Capacity),
		barred:   make(map[chord.ID]bool),
		leaving:  make(map[chord.ID]bool),
		copying:  semaphore.NewWeighted(allCopying),
		dropping: semaphore.NewWeighted(1),
	}
	s.readers.open = s.files.openForReading
	s.puts.Run = s.commit
	s.upkeep.Run = s.keepUp
	s.usage.Store(&Usage{Capacity: config.Capacity})
	if err := s.openDatabase(config); err != nil {
		return nil, err
	}
	if err := s.recover(); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// Usage returns the number and size of the objects.
func (s *Store) Usage() Usage { return *s.usage.Load() }

// Tree returns the tree of the unexpired keys.
func (s *Store) Tree() *merkle.Tree { return s.tree }

// Close releases the store. No other call may be in progress or come later.
func (s *Store) Close() error {
	s.puts.Wait()
	s.upkeep.Wait()
	s.readers.closeAll()
	s.files.closeWriters()
	return s.closeIndex()
}
