package adb

import (
	"context"
	"encoding/binary"
	"errors"
	"sync"
	"time"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/base/lookup"
	"github.com/usenetdht/usenetdht/merkle"
)

const (
	indexFormat = 2
	indexFolder = "index"
	indexMemory = 16 << 20

	tablePrefix   = 'k'
	filePrefix    = 'f'
	remnantPrefix = 'd'
	misfilePrefix = 'm'
	damagePrefix  = 'a'
)

var (
	lastFileKey = []byte{'n'}
	scrubKey    = []byte{'s'}
)

// An index says where each object lies, and keeps the tree over their keys.
type index struct {
	config kv.Config
	db     *pebble.DB
	fuse   *kv.Fuse // every write to db goes through it; nil without Config.Fatal
	table  *lookup.Table
	tree   *merkle.Tree
	held   func() map[uint64]bool // the files whose objects count

	// showing is held from a commit until readers see all of it, so that the tree never sees half.
	showing sync.Mutex
}

func (x *index) openDatabase(config Config) (err error) {
	x.config = kv.Config{
		FS:      config.FS,
		Dir:     config.FS.PathJoin(config.Dir, indexFolder),
		Format:  indexFormat,
		Memory:  indexMemory,
		Random:  true,
		Log:     config.Log,
		Damaged: config.Damaged,
	}
	if config.Fatal != nil {
		x.fuse = kv.NewFuse(config.Fatal)
		x.config.Fatal = x.fuse.Blow
	}
	x.db, err = kv.Open(x.config)
	if err != nil {
		return err
	}
	err = x.fuse.Do(func() (err error) {
		x.tree, err = merkle.OpenOver(x.db, treeIndex{x})
		return err
	})
	if err != nil {
		return errors.Join(err, x.fuse.Do(x.db.Close))
	}
	return nil
}

// openTable needs to know the files, since an entry lapses when its file goes.
func (x *index) openTable(files *fileSet) (err error) {
	x.held = files.snapshot
	x.table, err = lookup.Open(lookup.Config{
		DB:      x.db,
		Fuse:    x.fuse,
		FS:      x.config.FS,
		Dir:     x.config.Dir,
		Prefix:  tablePrefix,
		KeySize: len(chord.ID{}),
		Lapsed: func(value []byte) bool {
			number, _ := binary.Uvarint(value)
			return !files.holds(number)
		},
		Damaged: x.config.Damaged,
		Log:     x.config.Log,
	})
	return err
}

func (x *index) closeIndex() error {
	if x.table != nil {
		x.table.Close()
	}
	return x.fuse.Do(x.db.Close)
}

func (x *index) locate(key chord.ID) (location, error) {
	if err := x.fuse.Err(); err != nil {
		return location{}, err
	}
	value, err := x.table.Get(lookup.Key(key))
	if err != nil {
		return location{}, err
	}
	return decodeLocation(value)
}

// eachObject visits the whole index, as it is when the call begins.
func (x *index) eachObject(visit func(chord.ID, location) error) error {
	x.showing.Lock()
	view := x.view()
	x.showing.Unlock()
	defer view.View.Close()
	return view.scan(merkle.Everything(), visit)
}

// commit writes a batch and closes it. show then changes what is in memory to match.
func (x *index) commit(batch *pebble.Batch, options *pebble.WriteOptions, show func()) error {
	x.showing.Lock()
	err := x.fuse.Do(func() error { return errors.Join(batch.Commit(pebble.NoSync), batch.Close()) })
	if err == nil {
		show()
	}
	x.showing.Unlock()
	if err != nil || !options.Sync {
		return err
	}
	return x.syncIndex()
}

// syncIndex makes every change to the index so far durable.
func (x *index) syncIndex() error {
	return x.fuse.Do(func() error { return x.db.LogData(nil, pebble.Sync) })
}

func (x *index) deleteFromIndex(key []byte) error {
	return x.fuse.Do(func() error { return x.db.Delete(key, pebble.NoSync) })
}

func (x *index) refreshTree(now time.Time) error {
	return x.fuse.Do(func() error { return x.tree.Refresh(now) })
}

// Settle makes the index as small and as quick as it can be, which it otherwise comes near
// only in time. It fails unless the disk has room for a copy of the index.
func (s *Store) Settle(ctx context.Context) error {
	if err := s.refreshTree(s.expiryTime()); err != nil {
		return err
	}
	if err := s.table.Settle(ctx); err != nil {
		return err
	}
	return s.fuse.Do(func() error { return kv.Settle(ctx, s.db, s.index.config) })
}

// A treeIndex is the index as its tree reads it.
type treeIndex struct{ *index }

func (x treeIndex) Snapshot() (*pebble.Snapshot, merkle.Keys, error) {
	x.showing.Lock()
	defer x.showing.Unlock()
	return x.db.NewSnapshot(), x.view(), nil
}

// An indexView is the index as it was at one moment. An object that has moved since, out
// of a file that has then gone, is still in it.
type indexView struct {
	*lookup.View
	held map[uint64]bool
}

// view needs index.showing.
func (x *index) view() indexView { return indexView{x.table.View(), x.held()} }

func (v indexView) scan(r merkle.Range, visit func(chord.ID, location) error) error {
	return v.Scan(lookup.Key(r.First), lookup.Key(r.Last), func(key, value []byte) error {
		l, err := decodeLocation(value)
		if err != nil || !v.held[l.file] {
			return err
		}
		return visit(chord.ID(key), l)
	})
}

func (v indexView) Each(r merkle.Range, visit func(merkle.Entry) bool) error {
	return v.scan(r, func(key chord.ID, l location) error {
		if !visit(merkle.Entry{Key: key, Expiry: l.expiry}) {
			return kv.ErrStop
		}
		return nil
	})
}

func (v indexView) Close() error {
	v.View.Close()
	return nil
}
