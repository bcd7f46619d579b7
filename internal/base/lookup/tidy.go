package lookup

import (
	"context"
	"slices"
)

// Tidy starts, in the background, any merge that is worth its cost. The table calls it as
// it grows. Its owner should when many entries have lapsed.
func (t *Table) Tidy() {
	if t.closing.Err() != nil || !t.mergers.TryAcquire(1) {
		return
	}
	t.work.Go(func() {
		defer t.mergers.Release(1)
		for more := true; more; {
			var err error
			more, err = t.mergeOnce()
			t.complain(err)
		}
	})
}

func (t *Table) holdList() *list {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return t.list.hold()
}

// mergeOnce reports whether it has merged anything.
func (t *Table) mergeOnce() (bool, error) {
	l := t.holdList()
	defer l.release()
	for from, g := range l.generations {
		newer, _ := totals(l.generations[from+1:])
		if newer < outgrown*g.Entries {
			continue
		}
		if done, err := t.try(t.newMerge(l, from, len(l.generations)), 1); done || err != nil {
			return done, err
		}
	}
	for at := range l.generations {
		if done, err := t.try(t.newMerge(l, at, at+1), 0.5); done || err != nil {
			return done, err
		}
	}
	return false, nil
}

// try runs a merge if it is free to, has room, and would keep at most some share of the entries.
func (t *Table) try(m merge, mostKept float64) (done bool, err error) {
	if !t.claim(m.merged) {
		return false, nil
	}
	defer t.unclaim(m.merged)
	share, err := m.sample()
	if err != nil {
		return false, err
	}
	if fits := m.checkRoom(share) == nil; share > mostKept || !fits {
		return false, nil
	}
	err = m.run(t.closing, share)
	return err == nil, err
}

// claim fails if another merge has any of some generations, or has had.
func (t *Table) claim(generations []*generation) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, g := range generations {
		if g.merging || !slices.Contains(t.list.generations, g) {
			return false
		}
	}
	for _, g := range generations {
		g.merging = true
	}
	return true
}

func (t *Table) unclaim(generations []*generation) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, g := range generations {
		g.merging = false
	}
}

// Settle makes the table as small and as quick as it can be: one generation, with nothing
// that has lapsed. It needs room on the disk for that generation.
func (t *Table) Settle(ctx context.Context) error {
	if err := t.mergers.Acquire(ctx, maxMergers); err != nil {
		return err
	}
	defer t.mergers.Release(maxMergers)
	if err := t.sealAll(); err != nil {
		return err
	}
	l := t.holdList()
	defer l.release()
	m := t.newMerge(l, 0, len(l.generations))
	share, err := m.sample()
	if err != nil || len(m.merged) == 0 || len(m.merged) == 1 && share == 1 {
		return err
	}
	if err := m.checkRoom(share); err != nil {
		return err
	}
	return m.run(ctx, share)
}
