package adb

import (
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/merkle"
)

const (
	// A bucket rolls over to a new file at this size, or at this fraction of the
	// capacity, so that space comes back in small steps.
	fullFileSize = 1 << 30
	fewestFiles  = 64
	maxWriters   = 64 // files open for writing
)

// A file is one bucket file.
type file struct {
	number uint64
	bucket merkle.Expiry
	path   string
	size   int64
	latest merkle.Expiry // of its objects
	sealed bool          // it is neither appended to nor replayed; see Store.seal
	doomed bool          // it is being reclaimed, and is sealed too

	tally   tally
	written time.Time // last, or else when the store was opened

	vacating bool // it has copies that a rewrite has moved, and of which there is no remnant
	disowned bool // the index has forgotten it, and it has yet to be unlinked; fileSet.mu guards this too
	appended bool // since the store was opened
	misfiled bool // the index has other expiry times for some of its objects; see Store.Restamp
}

// A fileSet is all the bucket files. All its methods but holds, snapshot and openForReading need Store.writing.
type fileSet struct {
	fs      vfs.FS
	dir     string
	rollAt  int64
	last    uint64                  // the highest number used
	bytes   int64                   // in all files
	lasting int64                   // in those that never expire
	newest  map[merkle.Expiry]*file // by bucket
	writers map[*file]vfs.File

	mu       sync.RWMutex // for changes to byNumber, and for reading it without Store.writing
	byNumber map[uint64]*file
	held     map[uint64]bool // what snapshot has returned, or nil if that is out of date
}

func newFileSet(fs vfs.FS, dir string, capacity int64) *fileSet {
	rollAt := int64(fullFileSize)
	if capacity > 0 {
		rollAt = min(rollAt, capacity/fewestFiles)
	}
	return &fileSet{
		fs:       fs,
		dir:      dir,
		rollAt:   rollAt,
		newest:   make(map[merkle.Expiry]*file),
		writers:  make(map[*file]vfs.File),
		byNumber: make(map[uint64]*file),
	}
}

// discover adds the files that are on disk, with sizes of 0.
func (set *fileSet) discover() error {
	if err := kv.MakeDir(set.fs, set.dir); err != nil {
		return err
	}
	for i := range uint64(256) {
		names, err := set.fs.List(set.fs.PathJoin(set.dir, folderName(i)))
		if err != nil && !errors.Is(err, os.ErrNotExist) {
			return err
		}
		for _, name := range names {
			if bucket, number, ok := parseFileName(name); ok && number%256 == i {
				set.add(bucket, number)
			}
		}
	}
	return nil
}

func (set *fileSet) add(bucket merkle.Expiry, number uint64) *file {
	f := &file{number: number, bucket: bucket, path: set.fs.PathJoin(set.dir, folderName(number), fileName(bucket, number))}
	if other := set.newest[bucket]; other == nil || other.number < number {
		set.newest[bucket] = f
	}
	set.last = max(set.last, number)
	set.mu.Lock()
	defer set.mu.Unlock()
	set.byNumber[number] = f
	set.held = nil
	return f
}

func (set *fileSet) remove(f *file) {
	set.grow(f, 0)
	if set.newest[f.bucket] == f {
		delete(set.newest, f.bucket)
	}
	if w := set.writers[f]; w != nil {
		_ = w.Close()
		delete(set.writers, f)
	}
	set.mu.Lock()
	defer set.mu.Unlock()
	delete(set.byNumber, f.number)
	set.held = nil
}

func (set *fileSet) grow(f *file, size int64) {
	set.bytes += size - f.size
	if f.bucket == merkle.Never {
		set.lasting += size - f.size
	}
	f.size = size
}

// current returns the file that takes a bucket's next object. It may not be on disk yet.
func (set *fileSet) current(bucket merkle.Expiry) *file {
	if f := set.newest[bucket]; f != nil && !f.sealed && f.size < set.rollAt {
		return f
	}
	return set.add(bucket, set.last+1)
}

// aside returns a new file that takes no new objects. Those would make it expire later than the one that it is a copy of.
func (set *fileSet) aside(bucket merkle.Expiry) *file {
	newest := set.newest[bucket]
	f := set.add(bucket, set.last+1)
	set.newest[bucket] = newest
	if newest == nil {
		delete(set.newest, bucket)
	}
	return f
}

// writer returns f open for writing, and creates it durably if it is new.
func (set *fileSet) writer(f *file) (vfs.File, error) {
	if w := set.writers[f]; w != nil {
		return w, nil
	}
	if len(set.writers) >= maxWriters {
		set.closeWriters()
	}
	folder := set.fs.PathDir(f.path)
	if f.size == 0 {
		if err := kv.MakeDir(set.fs, folder); err != nil {
			return nil, err
		}
	} else if _, err := set.fs.Stat(f.path); err != nil {
		return nil, err // opening would put an empty file in its place
	}
	w, err := set.fs.OpenReadWrite(f.path, vfs.WriteCategoryUnspecified)
	if err != nil {
		return nil, err
	}
	if f.size == 0 {
		if err := kv.SyncDir(set.fs, folder); err != nil {
			return nil, errors.Join(err, w.Close())
		}
	}
	set.writers[f] = w
	return w, nil
}

func (set *fileSet) closeWriters() {
	for _, w := range set.writers {
		_ = w.Close() // whatever counts has been synced
	}
	clear(set.writers)
}

// holds reports whether the objects in a file still count.
func (set *fileSet) holds(number uint64) bool {
	set.mu.RLock()
	defer set.mu.RUnlock()
	f := set.byNumber[number]
	return f != nil && !f.disowned
}

func (set *fileSet) disown(f *file) {
	set.mu.Lock()
	defer set.mu.Unlock()
	f.disowned = true
	set.held = nil
}

// snapshot returns what holds would say now of each file. The map never changes.
func (set *fileSet) snapshot() map[uint64]bool {
	set.mu.Lock()
	defer set.mu.Unlock()
	if set.held == nil {
		set.held = make(map[uint64]bool, len(set.byNumber))
		for number, f := range set.byNumber {
			set.held[number] = !f.disowned
		}
	}
	return set.held
}

// renumber gives a file a number that has never been used.
func (set *fileSet) renumber(old *file) error {
	set.remove(old)
	f := set.add(old.bucket, set.last+1)
	folder := set.fs.PathDir(f.path)
	if err := kv.MakeDir(set.fs, folder); err != nil {
		return err
	}
	if err := set.fs.Rename(old.path, f.path); err != nil {
		return err
	}
	if err := kv.SyncDir(set.fs, folder); err != nil {
		return err
	}
	return kv.SyncDir(set.fs, set.fs.PathDir(old.path))
}

func (set *fileSet) openForReading(number uint64) (vfs.File, error) {
	set.mu.RLock()
	f := set.byNumber[number]
	set.mu.RUnlock()
	if f == nil {
		return nil, fmt.Errorf("bucket file %d: %w", number, os.ErrNotExist)
	}
	return set.fs.Open(f.path)
}
