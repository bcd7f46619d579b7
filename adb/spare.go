package adb

import (
	"context"
	"errors"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/merkle"
)

// A Judge knows which of a store's copies are spare, because other nodes hold enough.
//
// Copies are dropped when the store is [Store.Crowded], and each in three steps.
// The store flags it as leaving, and from then on does not
// vouch for it. The Judge then asks other nodes to vouch for theirs. Last, the store drops
// the copy if enough have, and otherwise takes the flag back.
//
// The flag comes before the question, and that alone makes it safe. Of all nodes that drop
// their copy, take the one that flagged it last. Those that vouched to it were not leaving
// then, and they cannot have flagged theirs later and dropped it. So they still hold it,
// whatever each node believes about the ring.
type Judge interface {
	// MayBeSpare is a guess that asks no other node. A copy of which it says no is never flagged.
	MayBeSpare(key chord.ID) bool
	// Spare reports, for each copy, whether enough other stores have answered yes to
	// [Store.Vouch], in calls that it has made itself.
	Spare(ctx context.Context, copies []merkle.Entry) []bool
}

// Vouch reports, for each object, whether another node may rely on this store's copy: it is
// synced, passes its checksum, expires no earlier than the entry says, and is not leaving.
func (s *Store) Vouch(entries []merkle.Entry) ([]bool, error) {
	vouched := make([]bool, len(entries))
	s.writing.Lock()
	for i, e := range entries {
		vouched[i] = !s.leaving[e.Key]
	}
	s.writing.Unlock()
	var buffer []byte
	for i, e := range entries {
		if !vouched[i] {
			continue
		}
		o, err := s.Get(e.Key, &buffer)
		if err != nil && !errors.Is(err, ErrNotFound) {
			return nil, err
		}
		vouched[i] = err == nil && o.Expiry >= e.Expiry
	}
	return vouched, nil
}

// Holds is Vouch from the index alone. It reads no copy, and takes no note of those that
// are leaving, so it is good only for a guess.
func (s *Store) Holds(entries []merkle.Entry) ([]bool, error) {
	held := make([]bool, len(entries))
	for i, e := range entries {
		l, err := s.locate(e.Key)
		if err != nil {
			return nil, err
		}
		held[i] = l.stored() && l.expiry >= e.Expiry
	}
	return held, nil
}

// AwaitDrops returns when each copy that is leaving now has been dropped, or is staying.
//
// A node that is about to leave the ring needs that before it counts on this store's keys.
// It may have vouched for some of them while it still meant to stay.
func (s *Store) AwaitDrops(ctx context.Context) error {
	if err := s.dropping.Acquire(ctx, 1); err != nil {
		return err
	}
	s.dropping.Release(1)
	return nil
}

// dropSpares drops those of some copies that are spare, and counts them in done.
func (s *Store) dropSpares(ctx context.Context, copies []located, judge Judge, done *Compacted) error {
	var (
		candidates []located
		entries    []merkle.Entry
	)
	for _, c := range copies {
		if judge.MayBeSpare(c.key) {
			candidates = append(candidates, c)
			entries = append(entries, merkle.Entry{Key: c.key, Expiry: c.expiry})
		}
	}
	if len(candidates) == 0 {
		return nil
	}
	if err := s.dropping.Acquire(ctx, 1); err != nil {
		return err
	}
	defer s.dropping.Release(1)

	s.writing.Lock()
	for _, c := range candidates {
		s.leaving[c.key] = true
	}
	s.writing.Unlock()

	spare := judge.Spare(ctx, entries)

	s.writing.Lock()
	defer s.writing.Unlock()
	defer clear(s.leaving)
	e := s.newEdit()
	for i, c := range candidates {
		now, err := e.locate(c.key)
		if err != nil {
			return err
		}
		// A Put meanwhile has counted on this copy, and has taken its flag back.
		if spare[i] && s.leaving[c.key] && now == c.location {
			e.replace(c.key, now, location{})
			done.Spares++
			done.SpareBytes += int64(c.size)
		}
	}
	return e.commit(pebble.NoSync) // a copy that a crash brings back does no harm
}
