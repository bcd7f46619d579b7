package merkle

import (
	"encoding/binary"
	"errors"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/kv"
)

// Keys are an index as it was at one moment.
type Keys interface {
	// Each visits the entries in a range, in order, until visit returns false.
	Each(r Range, visit func(Entry) bool) error
	Close() error
}

// An Index is the keys that a tree is over.
type Index interface {
	// Snapshot returns the tree's database and the keys, both as they were at the same moment.
	Snapshot() (*pebble.Snapshot, Keys, error)
}

// A databaseIndex is the database's keys of one letter.
type databaseIndex struct {
	db     *pebble.DB
	letter byte
}

func (x databaseIndex) Snapshot() (*pebble.Snapshot, Keys, error) {
	snapshot := x.db.NewSnapshot()
	it, err := snapshot.NewIter(&pebble.IterOptions{LowerBound: []byte{x.letter}, UpperBound: []byte{x.letter + 1}})
	if err != nil {
		return nil, nil, errors.Join(err, snapshot.Close())
	}
	return snapshot, databaseKeys{it, x.letter}, nil
}

type databaseKeys struct {
	*pebble.Iterator
	letter byte
}

func (k databaseKeys) Each(r Range, visit func(Entry) bool) error {
	for k.SeekGE(append([]byte{k.letter}, r.First[:]...)); k.Valid(); k.Next() {
		key, value := k.Key(), k.Value()
		if len(key) != 1+len(chord.ID{}) || len(value) < 8 {
			return kv.Malformed(key)
		}
		e := Entry{chord.ID(key[1:]), Expiry(binary.BigEndian.Uint64(value))}
		if e.Key.Compare(r.Last) > 0 || !visit(e) {
			break
		}
	}
	return k.Error()
}
