package logtail

import (
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/base/pace"
)

const (
	// The pause before articles are tried again doubles while any is left.
	firstRetry = 250 * time.Millisecond
	lastRetry  = 8 * time.Second
	// tolerableLag is how long an article may wait for its verdict before status tells of it.
	tolerableLag = 15 * time.Second
)

// A review works off the index's docket: other sites' articles that wait for the filters.
// It runs under any rules, since those that ask for no verdicts must release what waits.
//
// One task takes the articles in their order. It passes over any that has trouble of its own,
// such as a body that cannot be had, and a second task goes back for those.
type review struct {
	*run
	docket index.Docket
	tried  atomic.Uint64 // every case up to here has had its first try
	closed atomic.Uint64 // and up to here none is left
	why    atomic.Pointer[error]
}

func (r *run) startReview() *review {
	v := &review{run: r, docket: r.Index.Docket()}
	r.start(v.takeNew)
	r.start(v.goBack)
	return v
}

func (v *review) takeNew() {
	for !v.stopped() {
		grown := v.Index.Grown()
		reached, err := v.hear(v.tried.Load(), v.Index.End())
		v.tried.Store(reached)
		switch {
		case err != nil:
			v.note(err)
			pace.Sleep(v.ctx, firstRetry)
		case reached >= v.Index.End():
			select {
			case <-grown:
			case <-v.ctx.Done():
			}
		}
	}
}

func (v *review) goBack() {
	for pause := firstRetry; pace.Sleep(v.ctx, pause); {
		if err := v.retryAll(); err != nil {
			v.note(err)
			pause = min(2*pause, lastRetry)
		} else {
			pause = firstRetry
		}
	}
}

var errCasesLeft = errors.New("some articles are left")

func (v *review) retryAll() (err error) {
	upTo := v.tried.Load()
	for at := v.closed.Load(); at < upTo; {
		if at, err = v.hear(at, upTo); err != nil {
			return err
		}
	}
	left, _, err := v.docket.Read(v.closed.Load(), upTo, 1)
	if err != nil {
		return err
	}
	if len(left) > 0 {
		v.closed.Store(left[0].Sequence - 1)
		return errCasesLeft
	}
	if v.closed.Swap(upTo) < upTo {
		v.why.Store(nil)
	}
	return nil
}

// note keeps the reason why an article waits, for the log and for status.
func (v *review) note(err error) {
	if !v.stopped() && !errors.Is(err, errCasesLeft) {
		v.why.Store(&err)
		v.Log.Complain("other sites' articles wait for the filter", err)
	}
}

// Lag returns an error while another site's article has waited long for its verdict. Start must have been called.
func (c *Consumers) Lag() error {
	v := c.current.Load().review
	cases, _, err := v.docket.Read(v.closed.Load(), v.Index.End(), maxCases)
	oldest := slices.IndexFunc(cases, func(c index.Case) bool { return !c.Moot })
	if err != nil || oldest < 0 || cases[oldest].Waited < tolerableLag {
		return err
	}
	why := errors.New("they come faster than they are judged")
	if noted := v.why.Load(); noted != nil {
		why = *noted
	}
	return fmt.Errorf("other sites' articles have waited up to %v for the filter, and are not listed yet: %w", cases[oldest].Waited.Round(time.Second), why)
}
