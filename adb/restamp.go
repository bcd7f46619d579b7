package adb

import (
	"context"
	"encoding/binary"
	"fmt"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/merkle"
)

func misfileKey(number uint64) []byte {
	return binary.BigEndian.AppendUint64([]byte{misfilePrefix}, number)
}

// Restamp gives objects new expiry times, earlier or later. It passes over those that are not stored.
//
// It changes only the index, so it needs no room, and a file stays for as long as any of its objects is
// now wanted. Until [Store.Refile] has moved the objects, their room does not come back early,
// and an index that is rebuilt from the files has the old times.
func (s *Store) Restamp(ctx context.Context, changes []merkle.Entry) error {
	release := s.packing.hold()
	defer release()
	if err := s.copying.Acquire(ctx, 1); err != nil { // a rewrite would take a changed location for one that has gone
		return err
	}
	defer s.copying.Release(1)
	s.writing.Lock()
	defer s.writing.Unlock()
	e := s.newEdit()
	for _, change := range changes {
		if change.Expiry <= 0 {
			return fmt.Errorf("object %s cannot have the expiry %d", change.Key, change.Expiry)
		}
		l, err := e.locate(change.Key)
		if err != nil {
			return err
		}
		f := s.files.byNumber[l.file]
		if !l.stored() || l.expiry == change.Expiry || f == nil || f.doomed {
			continue
		}
		e.move(change.Key, l, location{change.Expiry, l.file, l.offset, l.size})
		f.latest = max(f.latest, change.Expiry)
		f.misfiled = true
		f.sealed = true
		e.save(f)
	}
	if len(e.files) == 0 {
		return nil
	}
	return e.commit(pebble.Sync)
}

// Misfiled reports whether Refile has anything to do.
func (s *Store) Misfiled() bool {
	s.writing.Lock()
	defer s.writing.Unlock()
	for _, f := range s.files.byNumber {
		if f.misfiled && !f.doomed {
			return true
		}
	}
	return false
}

// Refills counts the calls of [Store.Refill] that have stored something since the store was opened.
// What they brought may have come from a store that had yet to be restamped.
func (s *Store) Refills() int64 { return s.refills.Load() }

func (s *Store) loadMisfiled() error {
	return kv.Scan(s.db, []byte{misfilePrefix}, []byte{misfilePrefix + 1}, func(key, _ []byte) error {
		if len(key) != 9 {
			return kv.Malformed(key)
		}
		if f := s.files.byNumber[binary.BigEndian.Uint64(key[1:])]; f != nil {
			f.misfiled = true
		}
		return nil
	})
}
