package adb

import (
	"sync"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2/vfs"
)

const maxReaders = 256

// readers keeps a bounded number of bucket files open for reading.
type readers struct {
	open func(number uint64) (vfs.File, error)

	mu    sync.Mutex
	files map[uint64]*reader
}

// A reader is closed when the cache and every read have released it.
type reader struct {
	vfs.File
	holders atomic.Int32
}

func (r *reader) release() {
	if r.holders.Add(-1) == 0 {
		_ = r.Close() // read-only
	}
}

func (rs *readers) readAt(number uint64, b []byte, offset int64) (int, error) {
	r, err := rs.hold(number)
	if err != nil {
		return 0, err
	}
	defer r.release()
	return r.ReadAt(b, offset)
}

func (rs *readers) preload(number uint64, offset int64, size int) {
	r, err := rs.hold(number)
	if err != nil { // the read that follows will meet it too
		return
	}
	defer r.release()
	_ = r.Prefetch(offset, int64(size))
}

func (rs *readers) hold(number uint64) (*reader, error) {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	r := rs.files[number]
	if r == nil {
		f, err := rs.open(number)
		if err != nil {
			return nil, err
		}
		rs.trim(maxReaders - 1)
		if rs.files == nil {
			rs.files = make(map[uint64]*reader)
		}
		r = &reader{File: f}
		r.holders.Store(1)
		rs.files[number] = r
	}
	r.holders.Add(1)
	return r, nil
}

// trim lets files go, at random, until at most keep are left.
func (rs *readers) trim(keep int) {
	for number, r := range rs.files {
		if len(rs.files) <= keep {
			return
		}
		delete(rs.files, number)
		r.release()
	}
}

// drop lets one file go, so that unlinking it frees its space.
func (rs *readers) drop(number uint64) {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	if r := rs.files[number]; r != nil {
		delete(rs.files, number)
		r.release()
	}
}

func (rs *readers) closeAll() {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	rs.trim(0)
}
