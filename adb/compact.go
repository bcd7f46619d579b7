package adb

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/cluster/custody"
)

// In the background, a file is rewritten only if that frees at least this fraction of it.
const leastGain = 64

// A Survey says where in a store the spare copies lie.
type Survey struct {
	Objects, Bytes int64 // that are spare

	store  *Store
	byFile map[uint64]int64 // the bytes of their records
}

// NewSurvey returns a Survey that knows of no spare copy.
func (s *Store) NewSurvey() *Survey { return &Survey{store: s, byFile: make(map[uint64]int64)} }

// Add notes that an object seems to be spare. That only leads Compact to its file.
func (v *Survey) Add(key chord.ID) error {
	l, err := v.store.locate(key)
	if err != nil || !l.stored() {
		return err
	}
	v.Objects++
	v.Bytes += int64(l.size)
	v.byFile[l.file] += int64(recordHeaderSize + l.size)
	return nil
}

// A Compaction says how to compact a store. The zero Compaction drops no copy, and frees
// the room of all that has been erased, replaced or damaged, or has expired by Restamp.
type Compaction struct {
	// With these two, the spare copies are dropped too.
	Survey *Survey
	Judge  Judge
	// Background stops once a quarter of the store is free, passes over files that would
	// free little, and makes way for new objects.
	Background bool
	// Pack also compresses text, and rewrites files for the sake of that alone.
	Pack bool
	// Pace, if not nil, is called with the size of each read.
	Pace func(size int)
	// Progress, if not nil, is called before each file, and after the last.
	Progress func(Compacted)

	refile   bool // it takes the misfiled files, all of them and no others
	packOnly bool // it takes the files that are ripe for packing, likewise
}

// Compacted is what a compaction has done so far.
type Compacted struct {
	Files, Planned     int   // that it has been through, and that it has set out to rewrite
	Spares, SpareBytes int64 // the copies that it has dropped
	Freed              int64 // bytes on the disk
}

// Compact frees room by rewriting bucket files, those that free the most first. It works
// on a store that is full, whose files may for a moment pass the capacity by the size of one.
// Whenever it is interrupted, by an error or a crash, every copy that was not spare is
// still there. After an error in one file it goes on with the next.
func (s *Store) Compact(ctx context.Context, c Compaction) (done Compacted, err error) {
	release := s.packing.hold()
	defer release()
	return s.compact(ctx, c)
}

func (s *Store) compact(ctx context.Context, c Compaction) (done Compacted, err error) {
	if c.Pace == nil {
		c.Pace = func(int) {}
	}
	if c.Progress == nil {
		c.Progress = func(Compacted) {}
	}
	plan, err := s.planCompaction(ctx, c)
	if err != nil {
		return done, err
	}
	done.Planned = len(plan)
	var failure error
	for _, p := range plan {
		if c.Background && !c.refile && !c.packOnly && !s.freeIsUnder(custody.Roomy) {
			break
		}
		c.Progress(done)
		if err := s.rewrite(ctx, p, c, &done); err != nil && failure == nil {
			failure = fmt.Errorf("cannot rewrite %s, and nothing in it is lost: %w", p.file.path, err)
		}
		if ctx.Err() != nil || errors.Is(failure, ErrFailed) {
			return done, cmp.Or(ctx.Err(), failure)
		}
		done.Files++
	}
	c.Progress(done)
	return done, failure
}

// A prospect is a file that is worth rewriting.
type prospect struct {
	file       *file
	size, gain int64
	misfiled   bool
	packable   bool
}

func (s *Store) planCompaction(ctx context.Context, c Compaction) ([]prospect, error) {
	s.writing.Lock()
	prospects := make(map[uint64]*prospect)
	misfiled := false
	for number, f := range s.files.byNumber {
		if f.size == 0 || f.doomed {
			continue
		}
		dead := f.size - fileHeaderSize - f.tally.bytes - recordHeaderSize*f.tally.objects
		packing := c.packingGain(s, f)
		prospects[number] = &prospect{file: f, size: f.size, gain: dead + packing, misfiled: f.misfiled, packable: packing > 0}
		misfiled = misfiled || f.misfiled
	}
	s.writing.Unlock()

	if misfiled && !c.packOnly {
		if err := s.findExpiredBytes(ctx, prospects); err != nil {
			return nil, err
		}
	}
	var plan []prospect
	for _, number := range slices.Sorted(maps.Keys(prospects)) {
		p := *prospects[number]
		if c.Survey != nil && c.Judge != nil {
			p.gain += c.Survey.byFile[number]
		}
		if c.takes(p) {
			plan = append(plan, p)
		}
	}
	share := func(p prospect) float64 { return float64(p.gain) / float64(p.size) }
	slices.SortStableFunc(plan, func(a, b prospect) int { return cmp.Compare(share(b), share(a)) })
	return plan, nil
}

func (c Compaction) takes(p prospect) bool {
	switch {
	case c.refile:
		return p.misfiled
	case c.packOnly:
		return p.packable && !p.misfiled
	case c.Background:
		return p.gain > 0 && p.gain >= p.size/leastGain
	}
	return p.gain > 0 || p.misfiled
}

// findExpiredBytes adds to each misfiled file's gain the objects that are due by their new expiry times.
func (s *Store) findExpiredBytes(ctx context.Context, prospects map[uint64]*prospect) error {
	due := s.config.Due()
	return s.eachObject(func(_ chord.ID, l location) error {
		p := prospects[l.file]
		if p != nil && p.misfiled && l.expiry.Passed(due) {
			p.gain += int64(recordHeaderSize + l.size)
		}
		return ctx.Err()
	})
}
