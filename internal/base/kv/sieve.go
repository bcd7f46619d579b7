package kv

import (
	"context"
	"hash/maphash"
	"sync"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2"
)

const (
	smallSieve = 1 << 17 // words
	largeSieve = 1 << 21 // 16 MiB: it passes 1% of absent keys at 10 million, and half at sieveLimit
	// A sieve is made anew, without the keys that have gone, after this many more for each word.
	keysPerWord = 8
	sieveLimit  = 32 * largeSieve
)

// A Sieve is a Bloom filter over the keys with one prefix. Nearly every key that is
// looked up before a write is absent, and pebble needs a seek in each memtable and
// level to say so. A Sieve is filled in the background, in bounded memory. Until
// then, and for too many keys, it rules nothing out.
//
// A Sieve must never rule out a key that is there, even while it is filled anew. A filling
// publishes its mesh as next before it starts to scan, and a writer calls Add after its
// commit. So a key is either committed in time for the scan, or added when next is there to
// take it. Add sets next before current, because next may become current between the two.
type Sieve struct {
	db     *pebble.DB
	prefix byte
	seed   maphash.Seed

	current, next atomic.Pointer[mesh]
	room          atomic.Int64 // keys that may be added before the next filling

	closing context.Context
	stop    context.CancelFunc
	filling sync.WaitGroup
}

// A mesh sets five bits of one word for each key, so a look-up is one read of memory.
type mesh []atomic.Uint64

func (m mesh) find(hash uint64) (word *atomic.Uint64, bits uint64) {
	for shift := 34; shift < 64; shift += 6 {
		bits |= 1 << (hash >> shift % 64)
	}
	return &m[hash&uint64(len(m)-1)], bits
}

func (m *mesh) add(hash uint64) {
	if m != nil {
		word, bits := m.find(hash)
		word.Or(bits)
	}
}

func (m mesh) lacks(hash uint64) bool {
	word, bits := m.find(hash)
	return word.Load()&bits != bits
}

// NewSieve starts to fill a Sieve, which must be closed before its database.
func NewSieve(db *pebble.DB, prefix byte) *Sieve {
	s := &Sieve{db: db, prefix: prefix, seed: maphash.MakeSeed()}
	s.closing, s.stop = context.WithCancel(context.Background())
	s.filling.Go(s.refill)
	return s
}

// Close stops any filling.
func (s *Sieve) Close() {
	s.stop()
	s.filling.Wait()
}

// Add notes a key, without its prefix. Call it after the key's commit.
func (s *Sieve) Add(key []byte) {
	hash := maphash.Bytes(s.seed, key)
	s.next.Load().add(hash)
	s.current.Load().add(hash)
	if s.room.Add(-1) == 0 {
		s.filling.Go(s.refill)
	}
}

// Get is like the function [Get], for a key without its prefix.
func (s *Sieve) Get(key []byte, use func(value []byte) error) (bool, error) {
	m := s.current.Load()
	if m == nil {
		return probe(s.db, append([]byte{s.prefix}, key...), use)
	}
	if m.lacks(maphash.Bytes(s.seed, key)) {
		return false, nil
	}
	return Get(s.db, append([]byte{s.prefix}, key...), use)
}

func (s *Sieve) refill() {
	m := s.fill(smallSieve, smallSieve)
	if m == nil {
		m = s.fill(largeSieve, sieveLimit)
	}
	s.current.Store(m)
	s.next.Store(nil)
	if m != nil {
		s.room.Store(int64(len(*m)) * keysPerWord)
	}
}

// fill returns nil if there are more keys than a limit, or they cannot be read.
func (s *Sieve) fill(words, limit int) *mesh {
	m := make(mesh, words)
	s.next.Store(&m)
	err := Scan(s.db, []byte{s.prefix}, []byte{s.prefix + 1}, func(key, _ []byte) error {
		m.add(maphash.Bytes(s.seed, key[1:]))
		limit--
		if limit < 0 {
			return ErrStop
		}
		return s.closing.Err()
	})
	if err != nil || limit < 0 {
		return nil
	}
	return &m
}
