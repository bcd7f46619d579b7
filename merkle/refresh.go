package merkle

import (
	"encoding/binary"
	"errors"
	"slices"
	"sort"
	"time"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/kv"
)

var (
	journalStart = []byte("tj")
	journalLimit = []byte("tk")
	clockKey     = []byte("tc")
)

// Mark notes, in the batch that changes them, that keys have been added to the
// index, changed or removed. It costs one write however many keys there are.
func (t *Tree) Mark(batch *pebble.Batch, keys []chord.ID) error {
	if len(keys) == 0 {
		return nil
	}
	heads := make([]byte, 0, 8*len(keys))
	for _, key := range keys {
		heads = binary.BigEndian.AppendUint64(heads, head(key))
	}
	t.dirty.Add(int64(len(keys)))
	return batch.Set(binary.BigEndian.AppendUint64(slices.Clone(journalStart), t.journalEnd.Add(1)), heads, nil)
}

// Dirty returns the number of marks that await a Refresh, which holds them all in memory.
func (t *Tree) Dirty() int { return int(t.dirty.Load()) }

// Refresh brings the tree up to date with the index and the clock. It visits only
// the paths to keys that were marked or have expired.
func (t *Tree) Refresh(now time.Time) (err error) {
	t.refreshing.Lock()
	defer t.refreshing.Unlock()
	reader, err := t.newReader(now)
	if err != nil {
		return err
	}
	batch := t.db.NewBatch()
	defer func() { err = errors.Join(err, batch.Close(), reader.close()) }()

	dirty, journalErr := takeJournal(reader.snapshot, batch)
	last, err := kv.GetNumber(reader.snapshot, clockKey)
	if err = errors.Join(journalErr, err); err != nil {
		return err
	}
	// After the clock has been set back, keys that seemed expired may be so no longer.
	r := refresh{reader: reader, batch: batch, all: now.Unix() < int64(last)-clockSlack}
	if !r.all && now.Unix() < int64(last) {
		r.now = time.Unix(int64(last), 0)
	}
	_, err = r.node(prefix{}, dirty, false)
	if err = errors.Join(err, batch.Set(clockKey, kv.Number(uint64(r.now.Unix())), nil)); err != nil {
		return err
	}
	if err := batch.Commit(pebble.NoSync); err != nil { // if it is lost, so is the journal's removal
		return err
	}
	t.dirty.Add(-int64(len(dirty)))
	return nil
}

// clockSlack is the step back, in seconds, that the tree sits out rather than rebuild itself.
const clockSlack = 60

// takeJournal returns the marked heads in order, and has the batch remove their marks.
func takeJournal(db pebble.Reader, batch *pebble.Batch) ([]uint64, error) {
	var dirty []uint64
	err := kv.Scan(db, journalStart, journalLimit, func(key, heads []byte) error {
		for ; len(heads) >= 8; heads = heads[8:] {
			dirty = append(dirty, binary.BigEndian.Uint64(heads))
		}
		return batch.Delete(key, nil)
	})
	slices.Sort(dirty)
	return dirty, err
}

type refresh struct {
	*reader
	batch *pebble.Batch
	all   bool // trust no stored summary
}

// node recomputes those children of p that may have changed, or all if p was a leaf.
func (r *refresh) node(p prefix, dirty []uint64, wasLeaf bool) (summary, error) {
	n, err := readNode(r.snapshot, p)
	for i := 0; i < fanOut && err == nil; i++ {
		child := p.child(i)
		marks := sort.Search(len(dirty), func(j int) bool { return dirty[j] > child.lastHead() })
		switch {
		case marks == 0 && !n[i].earliest.Passed(r.now) && !wasLeaf && !r.all:
		case child.stored(n[i]):
			n[i], err = r.node(child, dirty[:marks], false)
		default:
			n[i], err = r.leaf(child)
		}
		dirty = dirty[marks:]
	}
	if err != nil {
		return empty, err
	}
	total := n.total()
	if !p.stored(total) {
		return total, r.batch.Delete(nodeKey(p), nil)
	}
	return total, r.batch.Set(nodeKey(p), n.encode(), nil)
}

// leaf sums the keys under p, and splits p if they have become too many.
func (r *refresh) leaf(p prefix) (summary, error) {
	total := empty
	err := r.each(p.keys(), func(e Entry) bool {
		total.add(e.summary())
		return !p.stored(total)
	})
	if err == nil && p.stored(total) {
		return r.node(p, nil, true)
	}
	return total, err
}
