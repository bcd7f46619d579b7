package transfer

import (
	"context"
	"errors"
	"fmt"
	"io"
	"syscall"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/pace"
)

const (
	// patience outlasts a restart of the node, or the noticing of a lost one.
	patience   = 2 * time.Minute
	firstPause = 50 * time.Millisecond
	lastPause  = 5 * time.Second
)

// retries paces the attempts to get past temporary trouble.
type retries struct {
	report *Report
	since  time.Time     // when the trouble began
	pause  time.Duration // 0 if there is none
}

func (r *retries) succeeded() { r.pause = 0 }

// wait returns when it is time for another attempt, or fails if the trouble has lasted too long.
func (r *retries) wait(ctx context.Context, trouble error) error {
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case r.pause == 0:
		r.since, r.pause = time.Now(), firstPause
		return nil // a server may just have closed an idle connection
	case r.pause == firstPause:
		r.report.sayf("%v; trying again for %.0f minutes", trouble, patience.Minutes())
	case time.Since(r.since) > patience:
		return fmt.Errorf("gave up after %.0f minutes: %w", patience.Minutes(), trouble)
	}
	r.pause = min(2*r.pause, lastPause)
	return sleep(ctx, r.pause)
}

func sleep(ctx context.Context, d time.Duration) error {
	pace.Sleep(ctx, d)
	return ctx.Err()
}

// plainly puts the several ways in which a peer hangs up into a user's words.
func plainly(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, syscall.ECONNRESET) || errors.Is(err, syscall.EPIPE) {
		return errors.New("the connection was closed")
	}
	return err
}
