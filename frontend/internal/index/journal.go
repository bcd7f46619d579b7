package index

import (
	"encoding/binary"
	"slices"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/merkle"
)

// journal notes an entry's new expiry for the stores, which know only keys.
// The note outlives the entry, since a store that is away must still learn that it has gone.
func (e *edit) journal(entry *Entry) {
	e.set(journalKey(entry.Sequence), slices.Concat(entry.Key[:], kv.Number(uint64(entry.Expiry))))
}

// Journal returns the new expiry times of some of the articles after a sequence, and the sequence to go on after.
func (x *Index) Journal(after uint64, limit int) (changes []merkle.Entry, reached uint64, err error) {
	const keySize = len(chord.ID{})
	reached = after
	err = kv.Scan(x.db, journalKey(after+1), journalKey(max(x.End(), after)+1), func(key, value []byte) error {
		if len(value) != keySize+8 {
			return kv.Malformed(key)
		}
		changes = append(changes, merkle.Entry{Key: chord.ID(value), Expiry: merkle.Expiry(binary.BigEndian.Uint64(value[keySize:]))})
		reached = lastNumber(key)
		if len(changes) == limit {
			return kv.ErrStop
		}
		return nil
	})
	return changes, reached, err
}

// TrimJournal forgets the journal up to a sequence, which every store has taken by some edition.
// If there has been another edition since, it forgets nothing.
func (x *Index) TrimJournal(edition, upTo uint64) error {
	x.writing.Lock()
	defer x.writing.Unlock()
	if edition != x.config.Restampings().Edition() {
		return nil
	}
	return x.db.DeleteRange(journalKey(0), journalKey(upTo+1), pebble.NoSync)
}
