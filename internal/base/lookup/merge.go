package lookup

import (
	"context"
	"errors"
	"slices"

	"github.com/usenetdht/usenetdht/internal/base/kv"
)

const (
	// A generation is merged with the newer ones when those are this many times its size.
	outgrown = 3
	// With two, small merges go on during a large one.
	maxMergers = 2
	// Entries lie in the order of random keys, so the first few are a fair sample.
	sampleEntries = 128
	// A merge is put off unless it leaves this much of the disk free.
	diskReserve = 144 << 20
)

// A merge rewrites some neighbouring generations as one, without the entries that are of no use.
type merge struct {
	table                *Table
	older, merged, newer []*generation
}

func (t *Table) newMerge(l *list, from, to int) merge {
	return merge{t, l.generations[:from], l.generations[from:to], l.generations[to:]}
}

func (m merge) weave() *weave {
	w := new(weave)
	for _, g := range slices.Backward(m.merged) {
		w.cursors = append(w.cursors, g.newCursor())
	}
	return w
}

// each visits the entries in order, and says of each whether it must be kept. One that
// has lapsed or deletes its key must, for as long as it hides an older one.
func (m merge) each(visit func(e entry, needed bool) error) error {
	older, newer := newProbes(m.older), newProbes(m.newer)
	needs := func(e entry) (bool, error) {
		overridden, err := newer.anyHas(e.key)
		if err != nil || overridden {
			return false, err
		}
		if len(e.value) > 0 && !m.table.config.Lapsed(e.value) {
			return true, nil
		}
		return older.anyHas(e.key)
	}
	return m.weave().each(m.table.config.KeySize, func(e entry) error {
		needed, err := needs(e)
		if err != nil {
			return err
		}
		return visit(e, needed)
	})
}

// sample estimates the share of the entries that the merge would keep.
func (m merge) sample() (share float64, err error) {
	seen, kept := 0, 0
	err = m.each(func(_ entry, needed bool) error {
		seen++
		if needed {
			kept++
		}
		if seen == sampleEntries {
			return kv.ErrStop
		}
		return nil
	})
	if errors.Is(err, kv.ErrStop) {
		err = nil
	}
	return float64(kept) / float64(max(seen, 1)), err
}

func totals(generations []*generation) (entries, bytes int64) {
	for _, g := range generations {
		entries += g.Entries
		bytes += g.Bytes
	}
	return entries, bytes
}

// checkRoom fails unless the disk has room for some share of the generations.
func (m merge) checkRoom(share float64) error {
	_, bytes := totals(m.merged)
	return kv.CheckRoom(m.table.config.FS, m.table.config.Dir, diskReserve+uint64(share*float64(bytes)))
}

func (m merge) run(ctx context.Context, share float64) error {
	entries, _ := totals(m.merged)
	const margin = 1.0 / 32 // for a sample that was unlucky
	g, err := m.table.writeGeneration(int64(min(share+margin, 1)*float64(entries)), func(w *writer) error {
		return m.each(func(e entry, needed bool) error {
			if err := ctx.Err(); err != nil || !needed {
				return err
			}
			return w.add(e)
		})
	})
	if err != nil {
		return err
	}
	return m.table.relist(succession{heir: g, merged: m.merged})
}
