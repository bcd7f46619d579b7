package index

import (
	"context"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/base/lookup"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/journal"
)

const (
	indexFormat = 2
	indexMemory = 64 << 20
	// diskReserve is left free: to pebble a full disk is fatal. It is below that
	// of the object store, so that a full node goes on listing articles.
	diskReserve = 128 << 20
)

// Config sets up an Index.
type Config struct {
	FS   vfs.FS
	Dir  string
	Site string
	// MaxAge is the age past which articles are refused, or 0. History remembers
	// an article that is gone until it would be refused anyway.
	MaxAge time.Duration
	// Due returns the time up to which articles have expired.
	Due func() time.Time
	// Recycled returns the articles that have expired besides. It may be nil.
	Recycled func() []article.Recycling
	// Restampings returns the orders to give logged articles new expiry times. It may be nil.
	Restampings func() Restampings
	// Mode is that in which a new index starts out.
	Mode Mode
	Now  func() time.Time
	Log  *slog.Logger
	// Note is told of each article that is hidden or cancelled, once that is synced. It may be nil.
	Note func(journal.Event)
	// Fatal and Damaged are as in kv.Config.
	Fatal, Damaged func(error)
}

// A LogID tells one log from another, such as the one that a wiped disk had. It is never 0.
type LogID uint64

// An Index is safe for concurrent use, but for Close.
type Index struct {
	config   Config
	database kv.Config
	db       *pebble.DB
	history  *lookup.Table
	id       atomic.Uint64 // a LogID
	newest   newest
	synced   atomic.Uint64 // the last sequence that readers may see

	writing     sync.Mutex // held for every change; to hold it is to read the rest
	lastArrival int64
	scratch     scratch

	forgetUpTo atomic.Int64 // history forgets the records whose time is no later
	tidied     time.Time    // when history was last told to drop those; writing guards it

	depositing sync.Mutex

	sweeping sync.Mutex
	sweep    sweep

	anyLost   atomic.Bool   // it may be true when none is
	restamped atomic.Uint64 // the edition that the whole log has been through

	lastUnjudged atomic.Uint64 // the docket has nothing after this sequence

	mu         sync.RWMutex
	groups     map[string]Group
	names      []string // of groups, in order
	lastGroup  uint32
	lastChange uint64
	edits      uint64 // in this run
	numbering  Numbering
	grown      chan struct{}
}

// Open opens or creates an index.
func Open(config Config) (*Index, error) {
	if config.Recycled == nil {
		config.Recycled = func() []article.Recycling { return nil }
	}
	if config.Restampings == nil {
		config.Restampings = func() Restampings { return nil }
	}
	x := &Index{config: config, groups: make(map[string]Group), grown: make(chan struct{})}
	if err := x.openDatabase(); err != nil {
		return nil, err
	}
	if err := x.convert(); err != nil {
		return nil, errors.Join(err, x.Close())
	}
	if err := errors.Join(x.loadLog(), x.loadGroups(), x.loadForgotten(), x.loadRestamped(), x.seeIfAnyLost()); err != nil {
		return nil, errors.Join(err, x.Close())
	}
	return x, nil
}

func (x *Index) openDatabase() (err error) {
	config := &x.config
	x.database = kv.Config{
		FS:       config.FS,
		Dir:      config.Dir,
		Format:   indexFormat,
		Memory:   indexMemory,
		Bulk:     string([]byte{logPrefix, rowPrefix}),
		Queue:    logPrefix,
		Schedule: expiryPrefix,
		Log:      config.Log,
		Fatal:    config.Fatal,
		Damaged:  config.Damaged,
	}
	x.db, err = kv.Open(x.database)
	if err != nil {
		return err
	}
	x.history, err = lookup.Open(lookup.Config{
		DB:      x.db,
		FS:      config.FS,
		Dir:     config.Dir,
		Prefix:  historyPrefix,
		KeySize: historyKeySize,
		Lapsed:  x.forgotten,
		Usual:   byte(Listed),
		Damaged: config.Damaged,
		Log:     config.Log,
	})
	if err != nil {
		return errors.Join(err, x.db.Close())
	}
	x.scratch = newScratch(x.db, x.history)
	return nil
}

func (x *Index) loadLog() error {
	last, err := kv.GetNumber(x.db, lastSequenceKey)
	if err != nil {
		return err
	}
	x.synced.Store(last)
	x.lastUnjudged.Store(last)
	entry, _, err := x.Entry(last)
	if err != nil {
		return err
	}
	x.lastArrival = entry.Arrived.Unix()

	if _, err := kv.Get(x.db, numberingKey, x.numbering.decode); err != nil {
		return err
	}
	id, err := kv.GetNumber(x.db, identityKey)
	x.id.Store(id)
	if err != nil || id != 0 {
		return err
	}

	// The index is new. Its identity comes last, so that a crash cannot leave it without its mode.
	err = x.edit(func(e *edit) error {
		e.numbering.Mode = x.config.Mode
		return nil
	})
	if err != nil {
		return err
	}
	return x.Rename()
}

// Rename gives the log a new identity. One that is put back to an older copy needs that,
// since other front ends' cursors count entries that it has lost. It must precede
// any new entry.
func (x *Index) Rename() error {
	var random [8]byte
	_, _ = rand.Read(random[:]) // it never fails
	id := binary.BigEndian.Uint64(random[:]) | 1
	if err := x.db.Set(identityKey, kv.Number(id), pebble.Sync); err != nil {
		return err
	}
	x.id.Store(id)
	return nil
}

// Checkpoint makes a checked copy of the index as it is now, of hard links where it can.
func (x *Index) Checkpoint(dir string) error { return x.history.Checkpoint(dir) }

// Settle makes the index as small and as quick as it can be. It needs room on the disk for a copy.
func (x *Index) Settle(ctx context.Context) error {
	if err := x.history.Settle(ctx); err != nil {
		return err
	}
	return kv.Settle(ctx, x.db, x.database)
}

// ID returns the log's identity.
func (x *Index) ID() LogID { return LogID(x.id.Load()) }

// Grown returns a channel that is closed when articles are next added or groups changed.
func (x *Index) Grown() <-chan struct{} {
	x.mu.RLock()
	defer x.mu.RUnlock()
	return x.grown
}

// Close releases the index. No other call may be in progress or follow.
func (x *Index) Close() error {
	x.history.Close()
	_ = x.scratch.batch.Close() // it is empty
	return x.db.Close()
}
