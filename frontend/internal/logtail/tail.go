package logtail

import (
	"sync/atomic"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/base/pace"
)

// A consumer gives up on an entry after this many tries, which take about half an hour.
const maxTries = 60

// A consumer is passed each entry of the log, at least once.
type consumer struct {
	name    string // of its stored cursor
	act     func(*index.Entry) error
	reached atomic.Uint64 // how far it has come, once it has begun
}

// tail starts a consumer.
func (r *run) tail(c *consumer) error {
	at, err := r.Index.Resume(c.name)
	if err != nil {
		return err
	}
	c.reached.Store(at)
	r.start(func() {
		for r.ctx.Err() == nil {
			grown := r.Index.Grown()
			err := r.advance(c)
			if err != nil {
				r.Log.Complain("cannot read on in the log", err)
			}
			if err != nil || c.reached.Load() >= r.Index.End() {
				select {
				case <-grown:
				case <-r.ctx.Done():
				}
			}
		}
	})
	return nil
}

// advance passes a consumer the next entries, and then moves its cursor past them.
func (r *run) advance(c *consumer) error {
	at := c.reached.Load()
	entries, reached, err := r.Index.Read(at)
	if err != nil || reached == at {
		return err
	}
	for i := range entries {
		r.persist(c, &entries[i])
		if r.stopped() { // the next run takes these entries up again
			return nil
		}
	}
	c.reached.Store(reached)
	return r.Index.SetCursor(c.name, index.Cursor{Sequence: reached})
}

func (r *run) persist(c *consumer, e *index.Entry) {
	for try := 1; ; try++ {
		err := c.act(e)
		if err == nil || r.stopped() {
			return
		}
		if try == maxTries {
			r.Log.Error("gave up on an article", "task", c.name, "id", e.ID, "err", err)
			return
		}
		if !pace.Sleep(r.ctx, time.Duration(try)*time.Second) {
			return
		}
	}
}

func (r *run) stopped() bool { return r.ctx.Err() != nil }
