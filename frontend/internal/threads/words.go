package threads

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"math"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/internal/base/kv"
)

const (
	identityLetter = 'i'
	groupLetter    = 'g'
	articleLetter  = 'n'
	anchorLetter   = 'k'
	threadLetter   = 't'
	memberLetter   = 'm'
	activityLetter = 'a'
)

const (
	wordSize = 8
	// top is above every number, time and thread.
	top = math.MaxUint64
)

func hash(name string) uint64 {
	sum := sha256.Sum256([]byte(name))
	return binary.BigEndian.Uint64(sum[:])
}

func key(letter byte, words ...uint64) []byte { return append([]byte{letter}, pack(words...)...) }

func pack(words ...uint64) []byte {
	packed := make([]byte, 0, len(words)*wordSize)
	for _, word := range words {
		packed = binary.BigEndian.AppendUint64(packed, word)
	}
	return packed
}

func unpack(packed []byte) []uint64 {
	words := make([]uint64, len(packed)/wordSize)
	for i := range words {
		words[i] = binary.BigEndian.Uint64(packed[i*wordSize:])
	}
	return words
}

// get returns the words of a value, which are at least so many. They are zeros if there is no such key.
func get(r pebble.Reader, key []byte, atLeast int) ([]uint64, error) {
	words := make([]uint64, atLeast)
	_, err := kv.Get(r, key, func(value []byte) error {
		if len(value) < atLeast*wordSize {
			return kv.Malformed(key)
		}
		words = unpack(value)
		return nil
	})
	return words, err
}

// A direction is the order of a scan.
type direction struct{ start, step func(*pebble.Iterator) bool }

var (
	upwards   = direction{(*pebble.Iterator).First, (*pebble.Iterator).Next}
	downwards = direction{(*pebble.Iterator).Last, (*pebble.Iterator).Prev}
)

// scan returns up to limit entries in [from, before). Each is the words of its key, and then
// those of its value, and they are at least so many.
func (d direction) scan(r pebble.Reader, from, before []byte, limit, atLeast int) (entries [][]uint64, err error) {
	it, err := r.NewIter(&pebble.IterOptions{LowerBound: from, UpperBound: before})
	if err != nil {
		return nil, err
	}
	for move := d.start; len(entries) < limit && move(it); move = d.step {
		words := append(unpack(it.Key()[1:]), unpack(it.Value())...)
		if len(words) < atLeast {
			return nil, errors.Join(kv.Malformed(it.Key()), it.Close())
		}
		entries = append(entries, words)
	}
	return entries, it.Close()
}

// A Position orders articles by their dates, and threads by their latest articles.
type Position struct{ Time, Number uint64 }

// End is after every Position.
var End = Position{top, top}

func (p Position) before(other Position) bool {
	return p.Time < other.Time || p.Time == other.Time && p.Number < other.Number
}

// members returns up to limit of a thread's articles in [from, before).
func (d direction) members(r pebble.Reader, group, thread uint64, from, before Position, limit int) ([]Position, error) {
	entries, err := d.scan(r, memberKey(group, thread, from), memberKey(group, thread, before), limit, 4)
	positions := make([]Position, len(entries))
	for i, words := range entries {
		positions[i] = Position{Time: words[2], Number: words[3]}
	}
	return positions, err
}

// numbers returns up to limit of a group's article numbers in [from, before).
func (d direction) numbers(r pebble.Reader, group, from, before uint64, limit int) ([]uint64, error) {
	entries, err := d.scan(r, key(articleLetter, group, from), key(articleLetter, group, before), limit, 2)
	numbers := make([]uint64, len(entries))
	for i, words := range entries {
		numbers[i] = words[1]
	}
	return numbers, err
}

func memberKey(group, thread uint64, p Position) []byte {
	return key(memberLetter, group, thread, p.Time, p.Number)
}

func activityKey(group uint64, p Position) []byte {
	return key(activityLetter, group, p.Time, p.Number)
}
