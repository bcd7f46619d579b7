package adb

import (
	"context"
	"errors"
	"io"
	"maps"
	"slices"
	"syscall"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/merkle"
)

// Scrub reads the bucket files in order, and drops the objects that are damaged or
// unreadable, so that they can be replaced. It calls pace with the size of each
// read. After an interruption, the next call goes on from the same file.
func (s *Store) Scrub(ctx context.Context, pace func(size int)) error {
	done, err := kv.GetNumber(s.db, scrubKey)
	if err != nil {
		return err
	}
	s.writing.Lock()
	sizes := make(map[uint64]int64)
	for number, f := range s.files.byNumber {
		if number > done && f.size > fileHeaderSize {
			sizes[number] = f.size
		}
	}
	s.writing.Unlock()

	for _, number := range slices.Sorted(maps.Keys(sizes)) {
		sound := int64(fileHeaderSize)
		err := scan(pacedReader{ctx, bucketReader{s, number}, pace}, sound, sizes[number], func(r record, _ int64) error {
			sound += int64(recordHeaderSize + r.size)
			return nil
		})
		suspect := err != nil || sound != sizes[number]
		if suspect && ctx.Err() == nil && s.files.holds(number) {
			if _, err := s.check(ctx, func(l location) bool { return l.file == number }); err != nil {
				return err
			}
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err := s.fuse.Do(func() error { return s.db.Set(scrubKey, kv.Number(number), pebble.NoSync) }); err != nil {
			return err
		}
	}
	return s.deleteFromIndex(scrubKey)
}

type pacedReader struct {
	ctx  context.Context
	file io.ReaderAt
	pace func(int)
}

func (r pacedReader) ReadAt(b []byte, offset int64) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := r.file.ReadAt(b, offset)
	r.pace(n)
	return n, err
}

// A Report is the result of Verify.
type Report struct {
	Sound   Usage
	Dropped int64 // objects that were damaged
	// Consistent says whether the counters and the tree agree with the index.
	Consistent bool
}

// Verify reads every object and checks it against its key. Nothing may be put meanwhile.
func (s *Store) Verify(ctx context.Context) (Report, error) {
	report, err := s.check(ctx, func(location) bool { return true })
	if err != nil {
		return report, err
	}
	now := s.expiryTime()
	var unexpired uint64
	err = s.eachObject(func(_ chord.ID, l location) error {
		if !l.expiry.Passed(now) {
			unexpired++
		}
		return nil
	})
	if err != nil {
		return report, err
	}
	if err := s.refreshTree(now); err != nil {
		return report, err
	}
	digest, err := s.tree.Digest(merkle.Everything(), now)
	report.Consistent = report.Sound == s.Usage() && digest.Count == unexpired
	return report, err
}

// check reads the chosen objects, and drops those that are not sound.
func (s *Store) check(ctx context.Context, chosen func(location) bool) (Report, error) {
	report := Report{Sound: Usage{Capacity: s.config.Capacity}}
	var buffer []byte
	err := s.eachObject(func(key chord.ID, l location) error {
		if !chosen(l) {
			return ctx.Err()
		}
		data, err := s.read(key, l, &buffer)
		if err == nil && chord.Sum(data) == key {
			report.Sound.Objects++
			report.Sound.Bytes += int64(l.size)
			return ctx.Err()
		}
		// A bad sector is damage. Any other failure, such as too many open files, may pass.
		if err != nil && !errors.Is(err, errDamaged) && !errors.Is(err, syscall.EIO) {
			return err
		}
		report.Dropped++
		return s.dropDamaged(key, l)
	})
	return report, err
}
