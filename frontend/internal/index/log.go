package index

import (
	"encoding/binary"
	"errors"
	"time"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/internal/base/kv"
)

const (
	maxReadEntries = 4096
	maxReadBytes   = 4 << 20
)

// End returns the sequence of the last entry.
func (x *Index) End() uint64 { return x.synced.Load() }

// Entry returns one entry of the log, unless it has expired.
func (x *Index) Entry(sequence uint64) (entry Entry, found bool, err error) {
	found, err = kv.Get(x.db, logKey(sequence), func(value []byte) (err error) {
		entry, err = decodeEntry(sequence, value)
		return err
	})
	return entry, found, err
}

// Read returns some of the entries after a sequence, and the sequence to go on after.
// The caller must not change what they point to.
func (x *Index) Read(after uint64) (entries []Entry, reached uint64, err error) {
	if entries = x.newest.read(after, x.End()); len(entries) > 0 {
		return entries, entries[len(entries)-1].Sequence, nil
	}
	return x.read(after, maxReadEntries)
}

func (x *Index) read(after uint64, limit int) (entries []Entry, reached uint64, err error) {
	reached = max(x.End(), after)
	size := 0
	err = kv.Scan(x.db, logKey(after+1), logKey(reached+1), func(key, value []byte) error {
		entry, err := decodeEntry(lastNumber(key), value)
		if err != nil {
			return err
		}
		entries = append(entries, entry)
		size += len(value)
		if len(entries) == limit || size >= maxReadBytes {
			reached = entry.Sequence
			return kv.ErrStop
		}
		return nil
	})
	return entries, reached, err
}

// Before returns a sequence after which are all the entries that arrived at or
// after a time, and no others.
func (x *Index) Before(t time.Time) (uint64, error) {
	low, high := uint64(0), x.End()
	for low < high {
		middle := low + (high-low)/2
		next, _, err := x.read(middle, 1)
		switch {
		case err != nil:
			return 0, err
		case len(next) == 0 || !next[0].Arrived.Before(t):
			high = middle
		default:
			low = next[0].Sequence
		}
	}
	return low, nil
}

// A Cursor is a place in an index: this one, or another front end's.
type Cursor struct {
	Sequence    uint64
	GroupChange uint64
}

// Tip returns the cursor of a reader that has had everything.
func (x *Index) Tip() Cursor {
	x.mu.RLock()
	defer x.mu.RUnlock()
	return Cursor{Sequence: x.End(), GroupChange: x.lastChange}
}

// Cursor returns the cursor that is stored under a name, and whether there is one.
func (x *Index) Cursor(name string) (c Cursor, found bool, err error) {
	found, err = kv.Get(x.db, cursorKey(name), func(value []byte) error {
		if len(value) != 16 {
			return kv.Malformed(cursorKey(name))
		}
		c = Cursor{binary.BigEndian.Uint64(value), binary.BigEndian.Uint64(value[8:])}
		return nil
	})
	return c, found, err
}

// SetCursor stores a cursor. It becomes durable with the next synced
// change: a cursor that falls back costs only repeated offers.
func (x *Index) SetCursor(name string, c Cursor) error {
	return x.db.Set(cursorKey(name), binary.BigEndian.AppendUint64(kv.Number(c.Sequence), c.GroupChange), pebble.NoSync)
}

// DeleteCursor removes a cursor, if there is one, and syncs that.
func (x *Index) DeleteCursor(name string) error {
	if _, found, err := x.Cursor(name); err != nil || !found {
		return err
	}
	return x.db.Delete(cursorKey(name), pebble.Sync)
}

// Due returns the time up to which articles have expired, though they may still be logged.
func (x *Index) Due() time.Time {
	due := x.config.Due() // first: what confirms the clock may bring a restamping too
	if all := x.config.Restampings(); !x.Restamped(all.Edition()) {
		return all.Hold(due)
	}
	return due
}

// Resume returns where a reader of this log left off. A new one starts at the end,
// and that is synced, so that a crash skips nothing.
func (x *Index) Resume(name string) (uint64, error) {
	c, found, err := x.Cursor(name)
	if err != nil || found {
		return c.Sequence, err
	}
	c.Sequence = x.End()
	return c.Sequence, errors.Join(x.SetCursor(name, c), x.db.LogData(nil, pebble.Sync))
}
