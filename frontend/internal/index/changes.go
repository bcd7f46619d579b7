package index

import (
	"encoding/binary"
	"slices"
	"time"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/merkle"
)

// The change list holds new expiry times for the stores, which know only keys. A note outlives
// its entry, since a store that is away must still learn that the article has gone.
//
// A note must never reach a store after its article has come anew, or the new copy would be
// dropped in place of the old. So history forgets nothing while a restamping is unfinished,
// and a note counts for nothing afterwards, even at a front end that was away or has been restored.

func (e *edit) noteChange(entry *Entry) {
	note := slices.Concat(entry.Key[:], kv.Number(uint64(entry.Expiry)), kv.Number(uint64(entry.Restamped.UnixMilli())))
	e.set(changeKey(entry.Sequence), note)
}

// Changes returns the new expiry times of some of the articles after a sequence, and the sequence to go on after.
func (x *Index) Changes(after uint64, limit int) (changes []merkle.Entry, reached uint64, err error) {
	const keySize = len(chord.ID{})
	all := x.config.Restampings()
	reached = after
	err = kv.Scan(x.db, changeKey(after+1), changeKey(max(x.End(), after)+1), func(key, note []byte) error {
		if len(note) != keySize+16 {
			return kv.Malformed(key)
		}
		reached = lastNumber(key)
		if all.awaits(time.UnixMilli(int64(lastNumber(note)))) {
			changes = append(changes, merkle.Entry{Key: chord.ID(note), Expiry: merkle.Expiry(binary.BigEndian.Uint64(note[keySize:]))})
		}
		if len(changes) == limit {
			return kv.ErrStop
		}
		return nil
	})
	return changes, reached, err
}

// dropChanges deletes the change list once every restamping is finished.
func (x *Index) dropChanges() (more bool, err error) {
	if len(x.config.Restampings()) == 0 {
		return false, nil
	}
	x.writing.Lock()
	defer x.writing.Unlock()
	if x.restamping() {
		return false, nil
	}
	first, end := changeKey(0), changeKey(x.End()+1)
	empty := true
	err = kv.Scan(x.db, first, end, func(_, _ []byte) error {
		empty = false
		return kv.ErrStop
	})
	if err != nil || empty {
		return false, err
	}
	return false, x.db.DeleteRange(first, end, pebble.NoSync)
}
