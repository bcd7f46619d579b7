package passingtone

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/pace"
	"github.com/usenetdht/usenetdht/merkle"
)

const (
	crowdingInterval = 100 * time.Millisecond
	keysPerSurvey    = 4096 // in one step
	// After a pass that frees nothing, the compactor rests this many times as long as
	// that took: while the store is crowded, and while it only counts.
	crowdedRest = 10
	idleRest    = 100
)

// A compactor counts a node's spare copies, and gives them up when its store is crowded.
type compactor struct {
	m       *Maintainer
	passing *semaphore.Weighted // one pass at a time

	// exhausted is the view of the ring in which the store is crowded, and has nothing to give up.
	exhausted atomic.Pointer[chord.View]
	latest    atomic.Pointer[findings]
}

// findings are what the last pass has left.
type findings struct {
	spares, spareBytes int64
	trouble            string
}

func newCompactor(m *Maintainer) *compactor {
	c := &compactor{m: m, passing: semaphore.NewWeighted(1)}
	c.latest.Store(new(findings))
	return c
}

// MakingRoom reports whether a store that is crowded may yet free room by compaction.
// It is the store's [adb.Config.MakingRoom], for as long as Run is running.
func (m *Maintainer) MakingRoom() bool {
	return m.compactor.exhausted.Load() != m.config.Ring.View()
}

// Compact drops all of this node's spare copies now, frees the room of those and of all that
// has been erased or damaged, and packs its text. If spare copies must stay, it still frees the rest,
// and its error says why.
func (m *Maintainer) Compact(ctx context.Context, progress func(adb.Compacted)) (adb.Compacted, error) {
	release := m.config.Store.HoldRefiling() // the pass refiles too
	defer release()
	return m.compactor.pass(ctx, &adb.Compaction{Pack: true, Progress: progress})
}

func (c *compactor) run(ctx context.Context) {
	config := &c.m.config
	var (
		ended time.Time
		cost  time.Duration // of the last pass, if it freed nothing
	)
	for pace.Sleep(ctx, crowdingInterval) {
		view := config.Ring.View()
		var how *adb.Compaction
		if config.Store.Crowded() {
			how = c.background(ctx)
		} else {
			c.exhausted.Store(nil)
		}
		urgent := how != nil && c.exhausted.Load() != view
		if !urgent && time.Since(ended) < c.rest(how != nil, cost) {
			continue
		}

		began := time.Now()
		done, _ := c.pass(ctx, how) // its trouble is in the findings
		ended = time.Now()
		cost = ended.Sub(began)
		switch {
		case done.Freed > 0:
			cost = 0
			config.Log.Info("made room", "spare_copies", done.Spares, "bytes", done.Freed)
		case how != nil:
			c.exhausted.Store(view)
		}
	}
}

// rest returns the pause after a pass that took some time, and freed nothing.
func (c *compactor) rest(crowded bool, cost time.Duration) time.Duration {
	timing := c.m.config.Timing
	switch {
	case crowded:
		return max(timing.Settle/3, crowdedRest*cost)
	case c.latest.Load().trouble != "": // status shows it until the next pass, and it may be what made the last one slow
		return timing.Round
	}
	return max(timing.Round, idleRest*cost)
}

func (c *compactor) background(ctx context.Context) *adb.Compaction {
	return &adb.Compaction{
		Background: true,
		Pack:       true,
		Pace:       func(size int) { c.m.pacer.Wait(ctx, size) },
		Progress: func(done adb.Compacted) {
			if done.Planned > 0 {
				c.exhausted.Store(nil)
			}
		},
	}
}

// pass counts the spare copies, and then compacts the store, unless how is nil.
func (c *compactor) pass(ctx context.Context, how *adb.Compaction) (done adb.Compacted, err error) {
	if err := c.passing.Acquire(ctx, 1); err != nil {
		return done, err
	}
	defer c.passing.Release(1)
	config := &c.m.config
	held := NewPlan(config.Ring.View(), config.Ring.Self().ID, config.Copies()).Held
	j := &judge{canvass: canvass{m: c.m}, held: held}
	survey, err := j.survey(ctx)
	if err != nil || how == nil {
		c.report(ctx, survey.Objects, survey.Bytes, err)
		return done, err
	}

	forbidden := config.Spares()
	if forbidden == nil {
		how.Survey, how.Judge = survey, j
	}
	done, err = config.Store.Compact(ctx, *how)
	err = errors.Join(err, j.trouble)
	c.report(ctx, max(survey.Objects-done.Spares, 0), max(survey.Bytes-done.SpareBytes, 0), err)
	return done, errors.Join(err, forbidden)
}

func (c *compactor) report(ctx context.Context, spares, spareBytes int64, err error) {
	if ctx.Err() != nil {
		return
	}
	f := &findings{spares: spares, spareBytes: spareBytes}
	if err != nil {
		f.trouble = err.Error()
	}
	if old := c.latest.Swap(f); f.trouble != "" && old.trouble == "" {
		c.m.config.Log.Warn("making room is held up", "err", err)
	}
}

// A judge is the [adb.Judge] of one pass.
type judge struct {
	canvass
	held []merkle.Range
}

func (j *judge) MayBeSpare(key chord.ID) bool { return !within(j.held, key) }

func (j *judge) Spare(ctx context.Context, copies []merkle.Entry) []bool {
	if err := j.m.config.Spares(); err != nil { // as it may have become since the pass began
		j.trouble = err
		return make([]bool, len(copies))
	}
	return j.spare(ctx, copies, false)
}

// survey finds the copies that seem to be spare. It lists only the keys outside this node's arcs.
func (j *judge) survey(ctx context.Context) (*adb.Survey, error) {
	survey := j.m.config.Store.NewSurvey()
	for ranges := outside(j.held); len(ranges) > 0; {
		entries, err := j.m.local.List(ctx, ranges, keysPerSurvey)
		if err != nil || len(entries) == 0 {
			return survey, err
		}
		for i, spare := range j.spare(ctx, entries, true) {
			if !spare {
				continue
			}
			if err := survey.Add(entries[i].Key); err != nil {
				return survey, err
			}
		}
		if err := ctx.Err(); err != nil {
			return survey, err
		}
		ranges = after(ranges, entries[len(entries)-1].Key)
	}
	return survey, nil
}
