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
		partner := remote{m, task.Partner}
		before := lacking
		err := merkle.Compare(ctx, partner, m.local, task.Ranges, func(entries []merkle.Entry) error {
			entries = slices.DeleteFunc(entries, func(e merkle.Entry) bool { return !m.worthRepairing(e) })
			n, err := partner.lacks(ctx, entries)
			lacking += n
			return err
		})
		if lacking > before {
			err = errors.Join(err, partner.offer(ctx))
		}
		if err != nil {
			return lacking, fmt.Errorf("cannot hand over to %s: %w", task.Partner.Name(), err)
		}
	}
	return lacking, nil
}
