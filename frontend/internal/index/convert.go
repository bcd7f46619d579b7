package index

import (
	"encoding/binary"
	"errors"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/internal/base/kv"
)

// convert moves the history of format 1 into the table. There it was
//
//	'h' message-id          state(1), and for a logged article key(32), varint sequence, varint
//	                        body size; an unjudged one is hidden, with a 1 after that; for an
//	                        awaited one, the words of its cancels; for a purged one, its key
//	'y' time(8) message-id  entries that will be forgotten
func (x *Index) convert() error {
	changes := x.history.NewChanges()
	commit := func(batch *pebble.Batch) error {
		err := x.history.Write(batch, changes)
		if err == nil {
			err = batch.Commit(pebble.NoSync)
		}
		if err == nil {
			x.history.Show(changes)
			changes.Reset()
		}
		return errors.Join(err, batch.Close())
	}
	takeRecord := func(id, value []byte) error {
		r, err := decodeFirstRecord(value)
		changes.Set(historyKey(string(id)), r.append(nil))
		return err
	}
	takeTime := func(key, _ []byte) error { // they ascend, so the last of an ID's times counts
		if len(key) < 8 {
			return kv.Malformed(key)
		}
		id := string(key[8:])
		r, err := x.History(id)
		if r.lapses() {
			r.forgetAt = max(int64(binary.BigEndian.Uint64(key)), 1)
			changes.Set(historyKey(id), r.append(nil))
		}
		return err
	}
	if err := (kv.Conversion{Letter: 'h', Take: takeRecord, Commit: commit}).Run(x.db, x.database); err != nil {
		return err
	}
	return kv.Conversion{Letter: 'y', Take: takeTime, Commit: commit}.Run(x.db, x.database)
}

func decodeFirstRecord(b []byte) (r Record, err error) {
	if len(b) == 0 {
		return r, errBadRecord
	}
	r.State = State(b[0])
	switch {
	case r.State == Awaited:
		r.awaiting = parseWords(string(b[1:]))
	case r.State == Purged:
		copy(r.Key[:], b[1:])
	case r.Logged():
		var rest []byte
		rest, err = r.decodePlace(b[1:])
		if r.State == Hidden && string(rest) == "\x01" {
			r.State = Unjudged
		}
	}
	return r, err
}
