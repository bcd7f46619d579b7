package adb

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/base/pace"
	"github.com/usenetdht/usenetdht/merkle"
)

const (
	// A rewrite goes in steps of at most this many objects or bytes. Puts wait for one step.
	objectsPerStep = 1024
	bytesPerStep   = 4 << 20
	// While new objects arrive, a rewrite in the background rests this many times as long
	// as it has worked, unless they are about to use up the room.
	restFactor  = 5
	longestRest = 2 * time.Second
	// longAgo is the latest expiry of a file that has been rewritten.
	longAgo merkle.Expiry = 1
)

var errNoRoomToRewrite = errors.New("the disk has no room for its copy")

// A located is one copy in the index.
type located struct {
	key chord.ID
	location
}

// A rewriter moves the copies that are still needed out of one file, into a new one.
//
// Each step is a write like any other: the copies are appended to the new file, that is
// synced, and only then does the index name them. The old file is not changed, and is
// unlinked only when the index, synced, names nothing in it. So at every moment the index
// names a synced copy of each object, and the files alone hold at least one.
//
// The copies in a misfiled file go where a Put would put them, and those that are due are dropped.
type rewriter struct {
	Compaction
	store    *Store
	from, to *file
	misfiled bool // from is
	done     *Compacted

	step      []located
	stepBytes int
	began     time.Time // this step
	received  int64     // the store's count at that time
}

func (s *Store) rewrite(ctx context.Context, p prospect, c Compaction, done *Compacted) error {
	if err := s.copying.Acquire(ctx, allCopying); err != nil {
		return err
	}
	defer s.copying.Release(allCopying)
	if err := s.checkDisk(p.size - p.gain - fileHeaderSize); err != nil { // half a copy would only take more room
		return err
	}

	s.writing.Lock()
	p.file.sealed = true // so that the index never names more of it
	size := p.file.size
	misfiled := p.file.misfiled
	doomed := p.file.doomed
	s.writing.Unlock()
	if doomed { // it has expired, or another compaction has been through it
		return nil
	}
	defer func() {
		s.writing.Lock()
		defer s.writing.Unlock()
		s.copied = 0
	}()

	r := &rewriter{Compaction: c, store: s, from: p.file, misfiled: misfiled, done: done}
	r.beginStep()
	if err := r.eachCopy(ctx, size); err != nil {
		return err
	}
	if err := r.finishStep(ctx); err != nil {
		return err
	}
	return r.retire()
}

// checkDisk fails unless the disk has room for some bytes of a rewrite. The capacity does not count.
func (s *Store) checkDisk(size int64) error {
	room, err := s.diskRoom()
	if err == nil && size > max(room, -lentReserve)+lentReserve {
		return errNoRoomToRewrite
	}
	return err
}

// eachCopy takes up every copy that the index names in the file.
func (r *rewriter) eachCopy(ctx context.Context, size int64) error {
	s := r.store
	var failure error // of the rewrite, as against one of the scan
	sound := int64(fileHeaderSize)
	_ = scan(pacedReader{ctx, bucketReader{s, r.from.number}, r.Pace}, sound, size, func(rec record, offset int64) error {
		sound += int64(recordHeaderSize + rec.size)
		l, err := s.locate(rec.key)
		if err == nil && l.file == r.from.number && l.offset == offset {
			err = r.take(ctx, located{rec.key, l})
		}
		failure = err
		return err
	})
	if failure != nil || sound == size {
		return failure
	}

	// The index knows what a damaged or unreadable file cannot tell.
	if err := r.finishStep(ctx); err != nil {
		return err
	}
	return s.eachObject(func(key chord.ID, l location) error {
		if l.file != r.from.number {
			return ctx.Err()
		}
		return r.take(ctx, located{key, l})
	})
}

func (r *rewriter) take(ctx context.Context, c located) error {
	r.step = append(r.step, c)
	r.stepBytes += c.size
	if len(r.step) < objectsPerStep && r.stepBytes < bytesPerStep {
		return nil
	}
	return r.finishStep(ctx)
}

func (r *rewriter) beginStep() {
	r.step = r.step[:0]
	r.stepBytes = 0
	r.began = time.Now()
	r.received = r.store.received.Load()
}

func (r *rewriter) finishStep(ctx context.Context) error {
	s := r.store
	if r.misfiled {
		if err := r.dropExpired(); err != nil {
			return err
		}
	}
	if r.Judge != nil {
		if err := s.dropSpares(ctx, r.step, r.Judge, r.done); err != nil {
			return err
		}
	}
	if err := r.move(); err != nil {
		return err
	}
	switch worked := time.Since(r.began); {
	case r.packOnly:
		pace.Sleep(ctx, min(packingRest*worked, longestRest))
	case r.Background && s.received.Load() != r.received && !s.freeIsUnder(2*headroom):
		pace.Sleep(ctx, min(restFactor*worked, longestRest))
	}
	r.beginStep()
	return ctx.Err()
}

func (r *rewriter) dropExpired() error {
	due := r.store.config.Due()
	var keys []chord.ID
	for _, c := range r.step {
		if c.expiry.Passed(due) {
			keys = append(keys, c.key)
		}
	}
	if len(keys) == 0 {
		return nil
	}
	_, err := r.store.forget(keys, func(l location) bool { return l.file == r.from.number })
	return err
}

// A cargo is a copy on its way to the new file.
type cargo struct {
	located
	record record
	data   []byte
}

// move writes the step's copies to the new file, but for those that have gone meanwhile.
func (r *rewriter) move() error {
	s := r.store
	var (
		kept    []cargo
		scratch []byte
	)
	for _, c := range r.step {
		now, err := s.locate(c.key)
		if err != nil {
			return err
		}
		if now != c.location {
			continue
		}
		rec, data, err := s.readRecord(c.key, c.location, new([]byte))
		if errors.Is(err, errDamaged) {
			if err := s.dropDamaged(c.key, c.location); err != nil {
				return err
			}
			continue
		}
		if err != nil {
			return err
		}
		rec.expiry = c.expiry
		if r.Pack {
			rec, data = packed(rec, data, &scratch)
		}
		kept = append(kept, cargo{c, rec, data})
	}
	return r.write(kept)
}

func (r *rewriter) write(copies []cargo) error {
	s := r.store
	s.writing.Lock()
	defer s.writing.Unlock()
	e := s.newEdit()
	tails := make(tails)
	for _, c := range copies {
		now, err := e.locate(c.key)
		if err != nil {
			return err
		}
		if now != c.location {
			continue
		}
		to := r.destination(c.expiry)
		offset := tails.add(to, c.record, c.data)
		e.move(c.key, now, location{c.expiry, to.number, offset, c.record.size})
		r.from.vacating = true
		if !r.Pack && c.record.kind == objectRecord { // what would not pack is not tried again
			e.count(to, tally{loose: looseBytes(c.data)})
		}
	}
	if len(tails) == 0 {
		return nil
	}
	growth := tails.bytes()
	if err := s.checkDisk(growth); err != nil {
		return err
	}
	if err := s.append(e, tails); err != nil {
		return err
	}
	s.copied += growth
	r.done.Freed -= growth
	return nil
}

func (r *rewriter) destination(expiry merkle.Expiry) *file {
	s := r.store
	if r.misfiled {
		return s.files.current(bucketFor(expiry, s.config.Now()))
	}
	if r.to == nil || r.to.sealed {
		r.to = s.files.aside(r.from.bucket)
	}
	return r.to
}

// retire unlinks the old file, in which the index names nothing any more.
func (r *rewriter) retire() error {
	s := r.store
	s.reclaiming.Lock()
	defer s.reclaiming.Unlock()
	if !s.files.holds(r.from.number) { // it has expired meanwhile
		return nil
	}

	// From here on the file counts as expired. If this is interrupted, Reclaim finishes it.
	s.writing.Lock()
	size := r.from.size
	r.from.doomed = true
	r.from.latest = longAgo
	e := s.newEdit()
	e.save(r.from)
	err := e.commit(pebble.Sync)
	s.writing.Unlock()
	if err != nil {
		return err
	}
	if err := s.remove(r.from, true); err != nil {
		return fmt.Errorf("its copy is made, but: %w", err)
	}
	r.done.Freed += size
	return kv.SyncDir(s.config.FS, s.config.FS.PathDir(r.from.path)) // or a power cut would bring the spares back
}
