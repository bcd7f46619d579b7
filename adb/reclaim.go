package adb

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/kv"
)

const (
	// While there is room, an expired file stays this long, for sites whose clocks are behind.
	expiryGrace = 10 * time.Minute
	// reclaimStep is the number of objects that leave the index while writes wait.
	reclaimStep = 4096
)

// expiryTime returns the time by which the tree should judge expiry.
func (s *Store) expiryTime() time.Time {
	return slices.MaxFunc([]time.Time{s.config.Now(), s.config.Due()}, time.Time.Compare)
}

// Reclaim unlinks the files whose objects have all expired: at once if room is
// short, and else a little later. Call it often. A Put that finds no room calls it too.
func (s *Store) Reclaim() error { return s.reclaim(0) }

func (s *Store) reclaim(needed int64) error {
	s.reclaiming.Lock()
	defer s.reclaiming.Unlock()
	doomed, err := s.doom(needed)
	for _, f := range doomed {
		if failed := s.unlink(f); failed != nil {
			err = errors.Join(err, fmt.Errorf("cannot reclaim %s: %w", f.path, failed))
		}
	}
	if s.tree.Dirty() > maxDirty {
		s.upkeep.Add(struct{}{})
	}
	return err
}

// doom picks the files to unlink, and keeps new records out of them.
func (s *Store) doom(needed int64) ([]*file, error) {
	s.writing.Lock()
	defer s.writing.Unlock()
	free, total, err := s.room()
	if err != nil {
		return nil, err
	}
	due := s.dueWithGrace()
	if free < needed+total/headroom {
		s.recycle(needed)
		due = s.config.Due()
	} else {
		s.owed = 0
	}
	var doomed []*file
	for _, f := range s.files.byNumber {
		expired := f.size > 0 && f.latest.Passed(due)
		if expired || f.doomed { // an earlier unlink may have failed
			f.doomed = true
			f.sealed = true
			doomed = append(doomed, f)
		}
	}
	return doomed, nil
}

func (s *Store) dueWithGrace() time.Time {
	due := s.config.Due()
	lenient := due.Add(-expiryGrace)
	if s.config.Horizon == nil {
		return lenient
	}
	if horizon := s.config.Horizon(); horizon.After(lenient) && !horizon.After(due) {
		return horizon
	}
	return lenient
}

// unlink removes a file's objects from the index, and then the file.
func (s *Store) unlink(f *file) error {
	var keys []chord.ID
	flush := func() error {
		_, err := s.forget(keys, func(l location) bool { return l.file == f.number }, false)
		keys = keys[:0]
		return err
	}
	add := func(key chord.ID) error {
		keys = append(keys, key)
		if len(keys) < reclaimStep {
			return nil
		}
		return flush()
	}
	err := walk(bucketReader{s, f.number}, f.size, add)
	if err != nil { // the index knows what a damaged file cannot tell
		err = s.eachObject(func(key chord.ID, l location) error {
			if l.file != f.number {
				return nil
			}
			return add(key)
		})
	}
	if err = errors.Join(err, flush()); err != nil {
		return err
	}
	return s.remove(f, false)
}

// remove unlinks a file in which the index names no object. Its caller holds Store.reclaiming.
//
// The index forgets the file, durably, before the file goes. A crash between the two leaves
// at worst a file that is not needed, which Open indexes again and which goes a second time.
// In the other order, Open would search the whole index for the objects of a missing file.
// A misfiled file is worth that, since indexing it again would bring its old expiry times back.
func (s *Store) remove(f *file, rewritten bool) error {
	if err := s.dropRemnants(f.number); err != nil {
		return err
	}
	s.writing.Lock()
	defer s.writing.Unlock()
	if f.misfiled {
		if err := s.removeDurably(f); err != nil {
			return err
		}
	}
	if err := s.deleteFromIndex(misfileKey(f.number), pebble.NoSync); err != nil {
		return err
	}
	if err := s.deleteFromIndex(fileKey(f.number), pebble.Sync); err != nil {
		return err
	}
	if err := s.config.FS.Remove(f.path); err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	before := s.used()
	if rewritten {
		s.copied = 0 // its copy counts from now on
	}
	s.files.remove(f)
	s.payOff(max(before-s.used(), 0)) // a rewrite may add the headers of several files
	s.readers.drop(f.number)
	return nil
}

func (s *Store) removeDurably(f *file) error {
	if err := s.config.FS.Remove(f.path); err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	return kv.SyncDir(s.config.FS, s.config.FS.PathDir(f.path))
}

// A bucketReader reads one bucket file through the store's open files.
type bucketReader struct {
	store  *Store
	number uint64
}

func (r bucketReader) ReadAt(b []byte, offset int64) (int, error) {
	return r.store.readers.readAt(r.number, b, offset)
}
