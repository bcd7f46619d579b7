package lookup

import (
	"cmp"
	"encoding/binary"
	"errors"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/internal/base/kv"
)

// A list is a table's generations at one time, oldest first. Their files stay open while it is held.
type list struct {
	generations []*generation
	holders     atomic.Int32
}

// newList returns a list that is held once.
func newList(generations []*generation) *list {
	for _, g := range generations {
		g.holders.Add(1)
	}
	return (&list{generations: generations}).hold()
}

func (l *list) hold() *list {
	l.holders.Add(1)
	return l
}

func (l *list) release() {
	if l.holders.Add(-1) > 0 {
		return
	}
	for _, g := range l.generations {
		if g.holders.Add(-1) == 0 {
			_ = g.file.Close() // read-only
		}
	}
}

// newestThatMayHave returns the place of the newest generation that memory alone does not rule out for a key, or -1.
func (l *list) newestThatMayHave(key []byte) int {
	for i, g := range slices.Backward(l.generations) {
		if line := g.held.Load().line(bucketOf(key, g.Buckets)); line == nil || line.mayHave(key) {
			return i
		}
	}
	return -1
}

func (l *list) encode() ([]byte, error) {
	labels := make([]label, len(l.generations))
	for i, g := range l.generations {
		labels[i] = g.label
	}
	return binary.Append(nil, binary.BigEndian, labels)
}

// shareMemory gives each generation's lines their part of some memory, the smallest first.
func (l *list) shareMemory(memory int64) error {
	step := max(memory/8/lineSize, 1) * lineSize // so that a share seldom changes
	for _, g := range slices.SortedStableFunc(slices.Values(l.generations), func(a, b *generation) int { return cmp.Compare(a.Buckets, b.Buckets) }) {
		share := g.Buckets * lineSize
		if share > memory {
			share = memory / step * step
		}
		memory -= share
		if err := g.holdLines(share); err != nil {
			return err
		}
	}
	return nil
}

func (t *Table) listKey() []byte { return []byte{t.config.Prefix, 'g'} }

// loadList opens the generations that the database lists.
func (t *Table) loadList() error {
	var labels []label
	_, err := kv.Get(t.config.DB, t.listKey(), func(value []byte) error {
		labels = make([]label, len(value)/binary.Size(label{}))
		if n, err := binary.Decode(value, binary.BigEndian, labels); err != nil || n != len(value) {
			return kv.Malformed(t.listKey())
		}
		return nil
	})
	var generations []*generation
	for i := 0; i < len(labels) && err == nil; i++ {
		var g *generation
		g, err = t.openGeneration(labels[i])
		if err == nil {
			generations = append(generations, g)
			t.lastFile.Store(max(t.lastFile.Load(), g.Number))
		}
	}
	t.list = newList(generations)
	if err != nil {
		return err
	}
	return t.list.shareMemory(t.config.memory)
}

// removeUnlisted removes what a crash has left of a merge or a sealing.
func (t *Table) removeUnlisted() error {
	fs := t.config.FS
	names, err := fs.List(t.config.Dir)
	for _, name := range names {
		listed := slices.ContainsFunc(t.list.generations, func(g *generation) bool { return g.name() == name })
		if strings.HasPrefix(name, filePrefix) && !listed {
			err = errors.Join(err, fs.Remove(fs.PathJoin(t.config.Dir, name)))
		}
	}
	return err
}

// A succession puts a new generation in the place of some neighbours, or of young entries.
type succession struct {
	heir   *generation // nil if no entry is left
	merged []*generation
	sealed *young
}

// relist makes a succession durable, and only then shows it and removes the old files.
func (t *Table) relist(s succession) error {
	t.listing.Lock()
	defer t.listing.Unlock()
	old := t.list
	next := newList(s.apply(old.generations))
	if err := t.config.Fuse.Do(func() error { return t.storeList(next, s.sealed) }); err != nil {
		next.release() // the new file stays, since the list may yet reach the disk
		return err
	}

	t.mu.Lock()
	t.list = next
	if s.sealed != nil {
		t.sealing = nil
	}
	t.mu.Unlock()
	old.release()
	for _, g := range s.merged {
		g.holdNothing()                                                      // before its heir takes as much
		_ = t.config.FS.Remove(t.config.FS.PathJoin(t.config.Dir, g.name())) // or else the next Open does
	}
	return next.shareMemory(t.config.memory)
}

func (s succession) apply(generations []*generation) []*generation {
	at := len(generations)
	if len(s.merged) > 0 {
		at = slices.Index(generations, s.merged[0])
	}
	next := slices.Delete(slices.Clone(generations), at, at+len(s.merged))
	if s.heir == nil {
		return next
	}
	return slices.Insert(next, at, s.heir)
}

func (t *Table) storeList(l *list, sealed *young) error {
	value, err := l.encode()
	batch := t.config.DB.NewBatch()
	err = errors.Join(err, batch.Set(t.listKey(), value, nil))
	if sealed != nil {
		err = errors.Join(err, batch.DeleteRange(t.changesKey(0), t.changesKey(sealed.sequence+1), nil))
	}
	if err == nil {
		err = batch.Commit(pebble.Sync)
	}
	return errors.Join(err, batch.Close())
}
