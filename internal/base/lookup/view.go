package lookup

import (
	"errors"
	"slices"

	"github.com/usenetdht/usenetdht/internal/base/kv"
)

// A View is a table as it was at one moment. It is for one goroutine. It may have entries that had
// lapsed by then, since only the owner knows when they did.
type View struct {
	table *Table
	list  *list
	weave weave
}

// View returns the table as it is now. The caller must close it.
func (t *Table) View() *View {
	t.mu.RLock()
	defer t.mu.RUnlock()
	v := &View{table: t, list: t.list.hold()}
	if t.young.count > 0 {
		v.weave.cursors = append(v.weave.cursors, t.young.snapshot().newCursor())
	}
	if t.sealing != nil {
		v.weave.cursors = append(v.weave.cursors, t.sealing.newCursor())
	}
	for _, g := range slices.Backward(t.list.generations) {
		v.weave.cursors = append(v.weave.cursors, g.newCursor())
	}
	return v
}

// Scan visits the keys from first to last, both included, until visit returns [kv.ErrStop]
// or another error. visit must not keep its arguments. Scans are quickest in ascending order.
func (v *View) Scan(first, last Key, visit func(key, value []byte) error) error {
	size := v.table.config.KeySize
	err := v.weave.scan(first[:size], last[:size], func(e entry) error {
		if len(e.value) == 0 {
			return nil
		}
		return visit(e.key, e.value)
	})
	if errors.Is(err, kv.ErrStop) {
		return nil
	}
	return err
}

// Close lets go of the view's files.
func (v *View) Close() { v.list.release() }
