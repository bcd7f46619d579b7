package adb

import (
	"encoding/binary"
	"time"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/merkle"
)

const (
	// damageMemory is time enough for others to find out what a damaged object was. One that
	// was a spare copy, or has been given up, is never mended.
	damageMemory = 48 * time.Hour
	mostUnmended = 1024 // in a digest
)

func damageKey(key chord.ID) []byte { return append([]byte{damagePrefix}, key[:]...) }

// noteDamage remembers that an object has been dropped as damaged.
func (s *Store) noteDamage(key chord.ID, expiry merkle.Expiry) error {
	until := min(expiry, merkle.Expiry(s.config.Now().Add(damageMemory).Unix()))
	return s.fuse.Do(func() error { return s.db.Set(damageKey(key), kv.Number(uint64(until)), pebble.Sync) })
}

// Damaged counts the objects that have been dropped as damaged since the store was opened.
func (s *Store) Damaged() int64 { return s.damaged.Load() }

// Unmended returns a digest of the unexpired objects that the store has dropped as damaged in
// the last two days, and has not been given again. It is 0 if there are none. Digests may be added.
func (s *Store) Unmended() (digest uint64, err error) {
	if err := s.fuse.Err(); err != nil {
		return 0, err
	}
	count := 0
	err = kv.Scan(s.db, []byte{damagePrefix}, []byte{damagePrefix + 1}, func(entry, until []byte) error {
		if len(entry) != 1+len(chord.ID{}) || len(until) != 8 {
			return kv.Malformed(entry)
		}
		key := chord.ID(entry[1:])
		mended, err := s.Has(key)
		if err != nil {
			return err
		}
		if mended || merkle.Expiry(binary.BigEndian.Uint64(until)).Passed(s.config.Now()) {
			return s.deleteFromIndex(damageKey(key))
		}
		digest += binary.BigEndian.Uint64(key[:])
		count++
		if count == mostUnmended {
			return kv.ErrStop
		}
		return nil
	})
	return digest, err
}
