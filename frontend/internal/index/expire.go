package index

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/base/pace"
	"github.com/usenetdht/usenetdht/merkle"
)

// expireStep is the articles in one edit. That holds up intake, but they take turns, so with
// fewer than a batch of intake has, expiry could not keep up.
const expireStep = 4096

// KeepExpiring calls Expire whenever something may be due, until ctx ends.
func (x *Index) KeepExpiring(ctx context.Context, failed func(error)) {
	for ctx.Err() == nil {
		more, err := x.Expire()
		if err != nil {
			failed(err)
		}
		if !more || err != nil {
			pace.Sleep(ctx, time.Second)
		}
	}
}

// Expire removes some of the articles and history entries that are due, and
// reports whether there may be more.
func (x *Index) Expire() (more bool, err error) {
	for _, step := range []func() (bool, error){x.restampSome, x.expireDue, x.forgetDue, x.sweepRecycled, x.dropChanges} {
		left, err := step()
		if err != nil {
			return false, err
		}
		more = more || left
	}
	return more, nil
}

func (x *Index) expireDue() (more bool, err error) {
	end := expiryKey(merkle.Expiry(max(x.Due().Unix(), 0)+1), 0)
	err = x.edit(func(e *edit) error {
		var (
			keys      [][]byte
			sequences []uint64
		)
		err := kv.Scan(x.db, expiryKey(0, 0), end, func(key, _ []byte) error {
			more = len(keys) == expireStep
			if more {
				return kv.ErrStop
			}
			keys = append(keys, slices.Clone(key))
			sequences = append(sequences, lastNumber(key))
			return nil
		})
		if err != nil || len(keys) == 0 {
			return err
		}
		afterLast := append(slices.Clone(keys[len(keys)-1]), 0)
		e.deleteNeighbours(len(keys), func(i int) []byte { return keys[i] }, afterLast)
		return x.eachEntry(sequences, e.expire)
	})
	return more, err
}

// eachEntry visits those of some entries that are in the log, once each. It sorts the sequences.
func (x *Index) eachEntry(sequences []uint64, visit func(*Entry)) error {
	slices.Sort(sequences)
	sequences = slices.Compact(sequences)
	it, err := x.db.NewIter(&pebble.IterOptions{LowerBound: logKey(sequences[0]), UpperBound: logKey(slices.Max(sequences) + 1)})
	if err != nil {
		return err
	}
	for _, sequence := range sequences {
		if !advance(it, sequence) {
			break
		}
		if lastNumber(it.Key()) != sequence {
			continue
		}
		entry, err := decodeEntry(sequence, it.Value())
		if err != nil {
			return errors.Join(err, it.Close())
		}
		visit(&entry)
	}
	return it.Close()
}

// advance moves to the first entry of the log from a sequence on. A step costs far less than a seek.
func advance(it *pebble.Iterator, sequence uint64) bool {
	if it.Valid() && lastNumber(it.Key()) == sequence-1 {
		return it.Next()
	}
	return it.SeekGE(logKey(sequence))
}

func (e *edit) expire(entry *Entry) {
	e.drop(entry)
	date, _ := entry.Header.Date() // with none, it is too old already
	e.setHistory(entry.ID, Record{State: Expired, forgetAt: e.index.forgetTime(date)})
}
