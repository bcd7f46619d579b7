package adb

import (
	"cmp"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/batch"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/base/recent"
	"github.com/usenetdht/usenetdht/merkle"
)

// MaxObjectSize is the size of the largest object.
const MaxObjectSize = 128 << 20

const (
	bucketsFolder = "buckets"
	indexFolder   = "index"
	indexMemory   = 32 << 20
	recentObjects = 1 << 18
)

var (
	// ErrNotFound means that the store has no sound copy of an object.
	ErrNotFound = errors.New("object not stored")
	// ErrFull means that a write would pass the capacity, or use the disk's reserve.
	ErrFull = errors.New("the store is full")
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
	// Recycle is called when the store is nearly full of objects that are not due,
	// with the time that Due would have to reach to make room. It may be nil.
	Recycle func(until time.Time)

	FS  vfs.FS
	Now func() time.Time
	Log *slog.Logger
}

// Usage says how much a Store holds, expired objects included.
type Usage struct {
	Objects  int64
	Bytes    int64
	Capacity int64 // 0 for no limit
}

// A Store holds objects by key. It is safe for concurrent use, but for Close.
type Store struct {
	config  Config
	db      *pebble.DB
	tree    *merkle.Tree
	readers readers
	recent  *recent.Table[location]
	sieve   *kv.Sieve
	puts    batch.Queue[*put]
	upkeep  batch.Queue[struct{}]
	usage   atomic.Pointer[Usage]

	reclaiming sync.Mutex // taken before writing

	writing  sync.Mutex // guards the rest, and all changes to the index
	files    *fileSet
	barred   map[chord.ID]bool // erased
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
	db, err := kv.Open(kv.Config{
		FS: config.FS, Dir: config.FS.PathJoin(config.Dir, indexFolder),
		Format: indexFormat, Memory: indexMemory, Random: true, Log: config.Log,
	})
	if err != nil {
		return nil, err
	}
	s := &Store{config: config, db: db, files: newFileSet(config.FS, config.FS.PathJoin(config.Dir, bucketsFolder), config.Capacity)}
	s.recent, s.barred = recent.New[location](recentObjects), make(map[chord.ID]bool)
	s.sieve = kv.NewSieve(db, objectPrefix)
	s.readers.open = s.files.openForReading
	s.puts.Run = s.commit
	s.upkeep.Run = s.keepUp
	if s.tree, err = merkle.Open(db, objectPrefix); err == nil {
		err = s.recover()
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// Usage returns the number and size of the objects.
func (s *Store) Usage() Usage { return *s.usage.Load() }

// Tree returns the tree of the unexpired keys.
func (s *Store) Tree() *merkle.Tree { return s.tree }

// Close releases the store. No other call may be in progress or follow.
func (s *Store) Close() error {
	s.puts.Wait()
	s.upkeep.Wait()
	s.sieve.Close()
	s.readers.closeAll()
	s.files.closeWriters()
	return s.db.Close()
}
