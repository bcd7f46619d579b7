package external

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/usenetdht/usenetdht/internal/base/printable"
)

// A source in trouble is probed after a pause that doubles from the first to the last.
const (
	firstPause = time.Second
	lastPause  = 15 * time.Second
)

// A watched is a source with its limits, and how it last fared.
type watched struct {
	source  source
	turns   *semaphore.Weighted
	timeout time.Duration
	routine bool // it is probed also while it is well
	log     *slog.Logger
	failing chan struct{} // tells watch that trouble has begun

	mu   sync.Mutex
	last error
}

func newWatched(s source, atOnce int64, timeout time.Duration, log *slog.Logger) *watched {
	return &watched{source: s, turns: semaphore.NewWeighted(atOnce), timeout: timeout, log: log, failing: make(chan struct{}, 1)}
}

func (w *watched) check(closing context.Context, a Attempt) (Account, error) {
	ctx, cancel := withTimeout(closing, w.timeout)
	defer cancel()
	if err := w.turns.Acquire(ctx, 1); err != nil { // those that hold the turns will record why
		return Account{}, err
	}
	defer w.turns.Release(1)
	account, err := w.source.check(ctx, a)
	switch {
	case closing.Err() != nil:
	case errors.Is(err, ErrRefused), errors.Is(err, errNoSuchUser):
		w.record(nil)
	default:
		w.record(err)
	}
	return account, err
}

func (w *watched) record(err error) {
	if err != nil {
		err = errors.New(printable.Text(err.Error())) // some of it is the source's own words
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	switch {
	case err != nil && w.last == nil:
		w.log.Warn("some logins cannot be checked", "err", err)
		select {
		case w.failing <- struct{}{}:
		default:
		}
	case err == nil && w.last != nil:
		w.log.Info("logins can be checked again")
	}
	w.last = err
}

func (w *watched) trouble() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.last
}

func (w *watched) watch(ctx context.Context) {
	if w.routine {
		w.probe(ctx)
	}
	for pause := lastPause; ; {
		select {
		case <-ctx.Done():
			return
		case <-w.failing:
			pause = firstPause
		case <-time.After(pause):
			if w.routine || w.trouble() != nil {
				w.probe(ctx)
			}
			pause = min(2*pause, lastPause)
		}
	}
}

func (w *watched) probe(watching context.Context) {
	ctx, cancel := withTimeout(watching, w.timeout)
	defer cancel()
	err := w.source.probe(ctx)
	if watching.Err() == nil {
		w.record(err)
	}
}
