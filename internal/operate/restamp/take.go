package restamp

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend"
)

// A taker takes the front ends' change lists to this node's store.
//
// It takes them all, since one front end may know of articles that another lacks. And it begins
// again whenever repair has brought objects, which may have come with their old expiry times.
type taker struct {
	config Config
	ask    caller

	mu      sync.Mutex
	edition uint64
	refills int64 // the store's count when the cursors were at the start
	cursors map[chord.NodeID]frontend.ChangeCursor
	whole   bool // the last round took every change list to its end
}

func (t *taker) round(ctx context.Context, edition uint64) (err error) {
	t.begin(edition)
	var taken, waiting, down int
	for _, member := range t.config.Members.Ring().Members() {
		if !member.Frontend {
			continue
		}
		if !member.Up {
			down++
			continue
		}
		ready, failed := t.take(ctx, edition, member.Node)
		switch {
		case errors.Is(failed, errFirstRelease):
		case failed != nil:
			waiting++
			err = errors.Join(err, fmt.Errorf("from %s: %w", member.Name(), failed))
		case ready:
			taken++
		default:
			waiting++
		}
	}
	if waiting == 0 && (taken > 0 || down == 0) {
		t.config.Orders.applied.Store(edition)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.whole = waiting == 0 && down == 0
	return err
}

func (t *taker) begin(edition uint64) {
	refills := t.config.Store.Refills()
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.edition != edition || t.refills != refills {
		t.edition = edition
		t.refills = refills
		t.cursors = make(map[chord.NodeID]frontend.ChangeCursor)
		t.whole = false
	}
}

// take restamps the store by the rest of one change list, if its front end is ready.
func (t *taker) take(ctx context.Context, edition uint64, from chord.Node) (ready bool, err error) {
	for {
		t.mu.Lock()
		after := t.cursors[from.ID]
		t.mu.Unlock()
		p, err := t.ask.changes(ctx, from, edition, after)
		if err != nil || !p.ready {
			return false, err
		}
		if len(p.changes) > 0 {
			if err := t.config.Store.Restamp(ctx, p.changes); err != nil {
				return false, err
			}
		}
		t.mu.Lock()
		t.cursors[from.ID] = p.reached
		t.mu.Unlock()
		if len(p.changes) == 0 {
			return true, nil
		}
	}
}

// settled reports whether the store has taken every change list, and needs none again.
func (t *taker) settled(edition uint64) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	store := t.config.Store
	return store != nil && t.edition == edition && t.whole && t.refills == store.Refills() && !store.Misfiled()
}
