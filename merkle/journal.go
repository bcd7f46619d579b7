package merkle

import (
	"cmp"
	"encoding/binary"
	"errors"
	"slices"
	"sort"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/kv"
)

// A journal is the database keys of one kind of change that the tree has yet to take in.
//
// The stored nodes and the journals together always describe the index. A change to the index
// and its journal entry share a batch, and so do the end of a refresh and the removal of the
// entries that it took in. So the tree needs no sync: whichever batches a crash loses, the
// next refresh finds what is left to do.
type journal struct {
	letter    byte
	entrySize int
}

var (
	additions = journal{'a', len(chord.ID{}) + 8}
	touches   = journal{'j', 8} // keys that were changed in any way
	sweeps    = journal{'s', 8} // expiry times
)

func (j journal) scan(r pebble.Reader, visit func(key, entries []byte) error) error {
	return kv.Scan(r, []byte{'t', j.letter}, []byte{'t', j.letter + 1}, visit)
}

func (t *Tree) write(batch *pebble.Batch, j journal, entries []byte) error {
	if len(entries) == 0 {
		return nil
	}
	t.dirty.Add(int64(len(entries) / j.entrySize))
	return batch.Set(binary.BigEndian.AppendUint64([]byte{'t', j.letter}, t.journalEnd.Add(1)), entries, nil)
}

// Mark notes, in the batch that changes them, that keys have been added to the
// index, changed or removed. It costs one write however many keys there are.
func (t *Tree) Mark(batch *pebble.Batch, keys []chord.ID) error {
	heads := make([]byte, 0, touches.entrySize*len(keys))
	for _, key := range keys {
		heads = binary.BigEndian.AppendUint64(heads, head(key))
	}
	return t.write(batch, touches, heads)
}

// Add is Mark for keys that the index did not have. A Refresh adds them to their sums
// without reading their neighbours, so its cost does not grow with the index.
func (t *Tree) Add(batch *pebble.Batch, entries []Entry) error {
	encoded := make([]byte, 0, additions.entrySize*len(entries))
	for _, e := range entries {
		encoded = binary.BigEndian.AppendUint64(append(encoded, e.Key[:]...), uint64(e.Expiry))
	}
	return t.write(batch, additions, encoded)
}

// Sweep is Mark for any number of keys that are removed, and whose expiry is no later than some time.
// It costs nothing more if that time has passed.
func (t *Tree) Sweep(batch *pebble.Batch, latest Expiry) error {
	return t.write(batch, sweeps, kv.Number(uint64(latest)))
}

// takeSweeps returns the latest time of the sweeps and their number, and has the batch remove them.
func takeSweeps(r pebble.Reader, batch *pebble.Batch) (latest Expiry, count int, err error) {
	err = sweeps.scan(r, func(key, value []byte) error {
		if len(value) != sweeps.entrySize {
			return kv.Malformed(key)
		}
		latest = max(latest, Expiry(binary.BigEndian.Uint64(value)))
		count++
		return batch.Delete(key, nil)
	})
	return latest, count, err
}

// Dirty returns the number of changes that await a Refresh, which holds them all in memory.
func (t *Tree) Dirty() int { return int(t.dirty.Load()) }

// A change is an entry that was added or, with no expiry, the head of a key that was touched.
type change Entry

type changes []change

// takeChanges returns the journals in order of head, and has the batch remove them.
func takeChanges(r pebble.Reader, batch *pebble.Batch, expected int) (changes, error) {
	all := make(changes, 0, max(expected, 0))
	var errs []error
	for _, j := range []journal{additions, touches} {
		errs = append(errs, j.scan(r, func(key, entries []byte) error {
			for entry := range slices.Chunk(entries, j.entrySize) {
				var c change
				copy(c.Key[:], entry)
				if len(entry) == additions.entrySize {
					c.Expiry = Expiry(binary.BigEndian.Uint64(entry[len(c.Key):]))
				}
				all = append(all, c)
			}
			return batch.Delete(key, nil)
		}))
	}
	slices.SortFunc(all, func(a, b change) int { return cmp.Compare(head(a.Key), head(b.Key)) })
	return all, errors.Join(errs...)
}

// cut splits off the changes under a prefix, which are the first if there are any.
func (cs changes) cut(p prefix) (under, rest changes) {
	n := sort.Search(len(cs), func(i int) bool { return head(cs[i].Key) > p.lastHead() })
	return cs[:n], cs[n:]
}

// onlyAdd reports whether the changes are all additions that no sweep can have undone.
func (cs changes) onlyAdd(swept Expiry) bool {
	return !slices.ContainsFunc(cs, func(c change) bool { return c.Expiry == 0 || c.Expiry <= swept })
}
