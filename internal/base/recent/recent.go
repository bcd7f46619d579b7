// Package recent remembers, in fixed memory, the values that were written last.
package recent

import (
	"encoding/binary"
	"hash/maphash"
	"sync"
)

// ways is the size of a set. A key belongs to one set, and pushes out the oldest there.
const ways = 8

// A Key is 128 random bits.
type Key [16]byte

var seeds = [2]maphash.Seed{maphash.MakeSeed(), maphash.MakeSeed()}

// Hash returns the key for a name.
func Hash(name string) (k Key) {
	binary.LittleEndian.PutUint64(k[:], maphash.String(seeds[0], name))
	binary.LittleEndian.PutUint64(k[8:], maphash.String(seeds[1], name))
	return k
}

// A Table is safe for concurrent use. Its writer must tell it of every change, in
// order. Readers never fill it, so it cannot hold a stale value.
type Table[V any] struct {
	capacity int

	mu    sync.RWMutex
	sets  []set[V]
	added int
}

type set[V any] struct {
	keys   [ways]Key
	values [ways]V
	used   [ways]bool
	oldest uint8
}

// New returns a table that grows to hold about so many values.
func New[V any](capacity int) *Table[V] {
	return &Table[V]{capacity: capacity, sets: make([]set[V], 16)}
}

func (t *Table[V]) find(k Key) (*set[V], int) {
	s := &t.sets[binary.LittleEndian.Uint64(k[8:])%uint64(len(t.sets))]
	for i := range ways {
		if s.keys[i] == k && s.used[i] {
			return s, i
		}
	}
	return s, -1
}

// Get returns a key's value, if that is still remembered.
func (t *Table[V]) Get(k Key) (value V, found bool) {
	t.mu.RLock()
	defer t.mu.RUnlock()
	if s, i := t.find(k); i >= 0 {
		return s.values[i], true
	}
	return value, false
}

// Set remembers a value, in place of an old one.
func (t *Table[V]) Set(k Key, value V) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.added++
	if slots := len(t.sets) * ways; t.added > slots/2 && slots < t.capacity {
		t.grow()
	}
	t.set(k, value)
}

func (t *Table[V]) grow() {
	old := t.sets
	t.sets = make([]set[V], min(8*len(old), t.capacity/ways))
	for _, s := range old {
		for i := range ways {
			if s.used[i] {
				t.set(s.keys[i], s.values[i])
			}
		}
	}
}

func (t *Table[V]) set(k Key, value V) {
	s, i := t.find(k)
	if i < 0 {
		i = int(s.oldest)
		s.oldest = (s.oldest + 1) % ways
	}
	s.keys[i] = k
	s.values[i] = value
	s.used[i] = true
}

// Forget drops a key.
func (t *Table[V]) Forget(k Key) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if s, i := t.find(k); i >= 0 {
		s.used[i] = false
	}
}
