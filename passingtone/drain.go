package passingtone

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/usenetdht/usenetdht/merkle"
)

// HandOver offers all that this node holds to the replica sets that the ring has
// without it, and returns how many copies they still lack. The node should have no
// points, so that nothing more is written to it.
func (m *Maintainer) HandOver(ctx context.Context) (lacking int64, err error) {
	view := m.config.Ring.View()
	self := m.config.Ring.Self().ID
	k := m.config.Copies()
	others := 0
	for _, member := range m.config.Ring.Members() {
		if member.ID != self && member.Points > 0 {
			others++
		}
	}
	if up := len(view.Replicas(merkle.Everything().First, k, self)); up < max(min(k, others), 1) {
		return 0, fmt.Errorf("only %d other storage nodes are up to take the objects", up)
	}
	for _, task := range handover(view, self, k) {
		n, err := m.handOverTo(ctx, task)
		lacking += n
		if err != nil {
			return lacking, fmt.Errorf("cannot hand over to %s: %w", task.Partner.Name(), err)
		}
	}
	return lacking, nil
}

// handOverTo counts what one partner lacks, and offers that.
//
// The partner may be about to drop a copy on this node's word, given before it began to drain.
// So its keys count only after those drops have ended. Later ones cannot rely on this node.
func (m *Maintainer) handOverTo(ctx context.Context, task Task) (lacking int64, err error) {
	partner := remote{m, task.Partner}
	state, err := partner.awaitDrops(ctx)
	if err != nil {
		return 0, err
	}
	if state.GetDraining() {
		return 0, errors.New("it has begun to drain too")
	}
	others := canvass{m: m}
	err = merkle.Compare(ctx, partner, m.local, task.Ranges, func(entries []merkle.Entry) error {
		entries = slices.DeleteFunc(entries, func(e merkle.Entry) bool { return !m.worthRepairing(e) })
		if state.GetFull() { // others may stand in for it
			entries, _ = others.short(ctx, entries, false)
		}
		n, err := partner.lacks(ctx, entries)
		lacking += n
		return err
	})
	if lacking > 0 {
		err = errors.Join(err, partner.offer(ctx, 0))
	}
	return lacking, err
}
