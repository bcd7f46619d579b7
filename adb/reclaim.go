package adb

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"slices"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/merkle"
)

const (
	// diskReserve is left free for the indexes: to pebble a full disk is fatal.
	diskReserve = 256 << 20
	// While there is room, an expired file stays this long, for sites whose clocks are behind.
	expiryGrace = 10 * time.Minute
	// Room is short when less than this fraction of the store is free.
	headroom = 10
	// reclaimStep is the number of objects that leave the index while writes wait.
	reclaimStep = 4096
)

// room returns how many more bytes the files may take, and how many in all.
func (s *Store) room() (free, total int64, err error) {
	free = math.MaxInt64 - s.files.bytes
	if s.config.Capacity > 0 {
		free = s.config.Capacity - s.files.bytes
	}
	disk, err := s.config.FS.GetDiskUsage(s.config.Dir)
	if err == nil {
		free = min(free, int64(disk.AvailBytes)-diskReserve)
	} else if errors.Is(err, vfs.ErrUnsupported) {
		err = nil
	}
	return free, free + s.files.bytes, err
}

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
	due := s.config.Due().Add(-expiryGrace)
	if free < needed+total/headroom {
		s.recycle(needed)
		due = s.config.Due()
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

// recycle asks for objects to be made due, if the capacity calls for that. A disk
// that something else has filled, a capacity that has been cut and an object that
// could never fit are no reasons to destroy anything.
func (s *Store) recycle(needed int64) {
	capacity, used := s.config.Capacity, s.files.bytes
	if s.config.Recycle == nil || used > capacity || needed > capacity/2 {
		return
	}
	cyclic := capacity // the room that objects which never expire leave
	for _, f := range s.files.byNumber {
		if f.bucket == merkle.Never {
			cyclic -= f.size
		}
	}
	excess := used + needed + cyclic/headroom - capacity
	if until, found := s.files.dueToFree(excess); found && until.After(s.config.Due()) {
		s.config.Recycle(until)
	}
}

// dueToFree returns the time by which files of a total size will have expired, if they ever do.
func (set *fileSet) dueToFree(size int64) (until time.Time, found bool) {
	soonestFirst := func(a, b *file) int { return cmp.Compare(a.latest, b.latest) }
	for _, f := range slices.SortedFunc(maps.Values(set.byNumber), soonestFirst) {
		if size <= 0 || f.bucket == merkle.Never {
			break
		}
		until = time.Unix(int64(f.latest), 0)
		size -= f.size
	}
	return until, size <= 0 && !until.IsZero()
}

// unlink removes a file's objects from the index, and then the file.
//
// The index forgets the file, durably, before the file goes. A crash between the two leaves
// at worst an expired file, which Open indexes again and the next Reclaim removes. In the
// other order, Open would find a file missing and report its objects as lost.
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

	s.writing.Lock()
	defer s.writing.Unlock()
	if err := s.dropRemnants(f.number); err != nil {
		return err
	}
	if err := s.deleteFromIndex(fileKey(f.number), pebble.Sync); err != nil {
		return err
	}
	if err := s.config.FS.Remove(f.path); err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	s.files.remove(f)
	s.readers.drop(f.number)
	return nil
}

// A bucketReader reads one bucket file through the store's open files.
type bucketReader struct {
	store  *Store
	number uint64
}

func (r bucketReader) ReadAt(b []byte, offset int64) (int, error) {
	return r.store.readers.readAt(r.number, b, offset)
}
