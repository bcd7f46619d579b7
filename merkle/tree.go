package merkle

import (
	"encoding/binary"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/kv"
)

// A Tree summarises an index. It is safe for concurrent use.
type Tree struct {
	db    *pebble.DB
	index byte

	journalEnd atomic.Uint64
	dirty      atomic.Int64
	refreshing sync.Mutex
}

// Open returns the tree over one index in db. Each of the index's keys is the
// given byte followed by an object's key, and each value begins with that object's
// Expiry as eight big-endian bytes.
func Open(db *pebble.DB, index byte) (*Tree, error) {
	t := &Tree{db: db, index: index}
	err := kv.Scan(db, journalStart, journalLimit, func(key, heads []byte) error {
		t.journalEnd.Store(binary.BigEndian.Uint64(key[len(journalStart):]))
		t.dirty.Add(int64(len(heads) / 8))
		return nil
	})
	return t, err
}

// Digest returns the digest of the keys in r. It takes account of changes and of
// expiry at least as far as the last Refresh did.
func (t *Tree) Digest(r Range, now time.Time) (Digest, error) {
	snapshot := t.db.NewSnapshot()
	keys, err := t.newKeyReader(snapshot, now)
	if err != nil {
		return Digest{}, errors.Join(err, snapshot.Close())
	}
	d, err := digest(snapshot, keys, prefix{}, r)
	return d, errors.Join(err, keys.close(), snapshot.Close())
}

func digest(db pebble.Reader, keys *keyReader, p prefix, r Range) (Digest, error) {
	var total Digest
	n, err := readNode(db, p)
	for i := 0; i < fanOut && err == nil; i++ {
		child := p.child(i)
		part, overlaps := r.clip(child.keys())
		switch {
		case !overlaps:
		case r.covers(child.keys()):
			total.add(n[i].Digest)
		case child.stored(n[i]):
			var d Digest
			d, err = digest(db, keys, child, part)
			total.add(d)
		default:
			err = keys.each(part, func(e Entry) bool { total.add(e.summary().Digest); return true })
		}
	}
	return total, err
}

// Entries returns the first unexpired keys in r, at most limit of them. It needs no Refresh.
func (t *Tree) Entries(r Range, now time.Time, limit int) ([]Entry, error) {
	keys, err := t.newKeyReader(t.db, now)
	if err != nil {
		return nil, err
	}
	var entries []Entry
	err = keys.each(r, func(e Entry) bool {
		entries = append(entries, e)
		return len(entries) < limit
	})
	return entries, errors.Join(err, keys.close())
}

// A keyReader reads the unexpired keys of the index.
type keyReader struct {
	it    *pebble.Iterator
	index byte
	now   time.Time
}

func (t *Tree) newKeyReader(db pebble.Reader, now time.Time) (*keyReader, error) {
	it, err := db.NewIter(&pebble.IterOptions{LowerBound: []byte{t.index}, UpperBound: []byte{t.index + 1}})
	return &keyReader{it, t.index, now}, err
}

func (k *keyReader) each(r Range, visit func(Entry) bool) error {
	for k.it.SeekGE(append([]byte{k.index}, r.First[:]...)); k.it.Valid(); k.it.Next() {
		key, value := k.it.Key(), k.it.Value()
		if len(key) != 1+len(chord.ID{}) || len(value) < 8 {
			return kv.Malformed(key)
		}
		e := Entry{chord.ID(key[1:]), Expiry(binary.BigEndian.Uint64(value))}
		if e.Key.Compare(r.Last) > 0 || !e.Expiry.Passed(k.now) && !visit(e) {
			break
		}
	}
	return k.it.Error()
}

func (k *keyReader) close() error { return k.it.Close() }
