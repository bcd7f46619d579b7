package merkle

import (
	"encoding/binary"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2"
)

// A Tree summarises an index. It is safe for concurrent use.
type Tree struct {
	db    *pebble.DB
	index Index

	journalEnd atomic.Uint64
	dirty      atomic.Int64
	refreshing sync.Mutex
}

// Open returns the tree over one index in db. Each of the index's keys is the
// given byte followed by an object's key, and each value begins with that object's
// Expiry as eight big-endian bytes.
func Open(db *pebble.DB, index byte) (*Tree, error) { return OpenOver(db, databaseIndex{db, index}) }

// OpenOver returns the tree in db over an index that is kept in some other way.
func OpenOver(db *pebble.DB, index Index) (*Tree, error) {
	t := &Tree{db: db, index: index}
	for _, j := range []journal{additions, touches, sweeps} {
		err := j.scan(db, func(key, entries []byte) error {
			t.journalEnd.Store(max(t.journalEnd.Load(), binary.BigEndian.Uint64(key[2:])))
			t.dirty.Add(int64(len(entries) / j.entrySize))
			return nil
		})
		if err != nil {
			return t, err
		}
	}
	return t, nil
}

// Digest returns the digest of the keys in r. It takes account of changes and of
// expiry at least as far as the last Refresh did.
func (t *Tree) Digest(r Range, now time.Time) (Digest, error) {
	reader, err := t.newReader(now)
	if err != nil {
		return Digest{}, err
	}
	d, err := reader.digest(prefix{}, r)
	return d, errors.Join(err, reader.close())
}
