package adb

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/kv"
)

// While there is room, an expired file stays this long, for sites whose clocks are behind.
const expiryGrace = 10 * time.Minute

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
		if failed := s.remove(f, false); failed != nil {
			err = errors.Join(err, fmt.Errorf("cannot reclaim %s: %w", f.path, failed))
		}
	}
	if len(doomed) > 0 {
		s.table.Tidy()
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

// remove unlinks a file, and so drops every object in it. Its caller holds Store.reclaiming.
//
// The index forgets the file, durably, before the file goes. A crash between the two leaves
// at worst a file that is not needed, which Open indexes again and which goes a second time.
// A misfiled file goes first, since indexing it again would bring its old expiry times back.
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
	if err := s.forgetFile(f); err != nil {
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
