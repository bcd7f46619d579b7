package adb

import (
	"context"
	"sync"
)

// Refile rewrites the files in which Restamp has changed anything, each object to the bucket
// where it now belongs. It is as safe as [Store.Compact], works on a full store too, and makes way for
// new objects. pace is called with the size of each read, and must return once its context ends.
func (s *Store) Refile(ctx context.Context, pace func(ctx context.Context, size int)) error {
	if !s.Misfiled() {
		return nil
	}
	return s.refiling.run(ctx, func(ctx context.Context) error {
		_, err := s.Compact(ctx, Compaction{Background: true, Pace: func(size int) { pace(ctx, size) }, refile: true})
		return err
	})
}

// HoldRefiling ends a Refile or a Pack that is under way, and has later ones do nothing until release is called.
// Both move copies out of the files in which a Survey has found them. So a compaction that is to
// drop every spare copy must hold them from before its survey.
func (s *Store) HoldRefiling() (release func()) {
	releaseRefiling := s.refiling.hold()
	releasePacking := s.packing.hold()
	return func() {
		releasePacking()
		releaseRefiling()
	}
}

// A yielding task runs only while nobody holds it up.
type yielding struct {
	running sync.Mutex

	mu        sync.Mutex
	holds     int
	interrupt context.CancelFunc // of the latest run; nil before the first
}

// run returns nil, and leaves the rest for the next run, if the task is held up.
func (y *yielding) run(ctx context.Context, task func(context.Context) error) error {
	y.running.Lock()
	defer y.running.Unlock()
	unheld, interrupt := context.WithCancel(ctx)
	defer interrupt()

	y.mu.Lock()
	held := y.holds > 0
	y.interrupt = interrupt
	y.mu.Unlock()
	if held {
		return nil
	}
	err := task(unheld)
	if unheld.Err() != nil {
		return ctx.Err()
	}
	return err
}

func (y *yielding) hold() (release func()) {
	y.mu.Lock()
	y.holds++
	if y.interrupt != nil {
		y.interrupt()
	}
	y.mu.Unlock()

	y.running.Lock() // the run that was interrupted has ended
	defer y.running.Unlock()
	return func() {
		y.mu.Lock()
		defer y.mu.Unlock()
		y.holds--
	}
}
