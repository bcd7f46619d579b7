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
	// Recycle is called when the store is nearly full of objects that are not due,
	// with the time that Due would have to reach to make room. It may be nil.
	Recycle func(until time.Time)
	// Fatal is called once, on any goroutine, if the index meets a fault that it cannot go on
	// from. If it is nil, the store logs the fault and ends the process with status 1.
	// If it returns, the store's calls fail with [ErrFailed]; see the package comment.
	Fatal func(error)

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

// A Store holds objects by key. All its methods but Close are safe for concurrent use.
type Store struct {
	config  Config
	db      *pebble.DB
	fuse    *kv.Fuse // every write to db goes through it; nil without Config.Fatal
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
	barred   map[chord.ID]bool // erased since the store was opened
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
		config: config,
		recent: recent.New[location](recentObjects),
		files:  newFileSet(config.FS, config.FS.PathJoin(config.Dir, bucketsFolder), config.Capacity),
		barred: make(map[chord.ID]bool),
	}
	s.readers.open = s.files.openForReading
	s.puts.Run = s.commit
	s.upkeep.Run = s.keepUp
	if err := s.openIndex(); err != nil {
		return nil, err
	}
	if err := s.recover(); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func (s *Store) openIndex() (err error) {
	index := kv.Config{
		FS:     s.config.FS,
		Dir:    s.config.FS.PathJoin(s.config.Dir, indexFolder),
		Format: indexFormat,
		Memory: indexMemory,
		Random: true,
		Log:    s.config.Log,
	}
	if s.config.Fatal != nil {
		s.fuse = kv.NewFuse(s.config.Fatal)
		index.Fatal = s.fuse.Blow
	}
	s.db, err = kv.Open(index)
	if err != nil {
		return err
	}
	err = s.fuse.Do(func() (err error) {
		s.tree, err = merkle.Open(s.db, objectPrefix)
		return err
	})
	if err != nil {
		return errors.Join(err, s.fuse.Do(s.db.Close))
	}
	s.sieve = kv.NewSieve(s.db, objectPrefix)
	return nil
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
	return s.fuse.Do(func() error {
		s.sieve.Close()
		return s.db.Close()
	})
}
