package merkle

import (
	"bytes"
	"encoding/binary"
	"math"

	"github.com/usenetdht/usenetdht/chord"
)

const (
	levelBits = 6
	fanOut    = 1 << levelBits
	leafKeys  = 64
	maxDepth  = 64 / levelBits

	// From this depth on there are so many prefixes that a refresh would write a node for nearly
	// every change. So a leaf there is large, and is split only with about a billion keys in all.
	deep         = 3
	deepLeafKeys = 4096
)

// A Range is the keys from First to Last, both included. It does not wrap.
type Range struct{ First, Last chord.ID }

// Everything returns the range of all keys.
func Everything() Range { return prefix{}.keys() }

// Holds reports whether a key is in the range.
func (r Range) Holds(key chord.ID) bool { return r.First.Compare(key) <= 0 && key.Compare(r.Last) <= 0 }

// clip returns the part of r that is inside other, and whether there is one.
func (r Range) clip(other Range) (Range, bool) {
	if r.First.Compare(other.First) < 0 {
		r.First = other.First
	}
	if r.Last.Compare(other.Last) > 0 {
		r.Last = other.Last
	}
	return r, r.First.Compare(r.Last) <= 0
}

// A prefix addresses a node of the tree. The zero prefix is the root.
type prefix struct {
	depth int
	bits  uint64 // left-aligned
}

// head returns the part of a key that decides its place in the tree.
func head(key chord.ID) uint64 { return binary.BigEndian.Uint64(key[:]) }

func (p prefix) child(i int) prefix {
	return prefix{p.depth + 1, p.bits | uint64(i)<<(64-levelBits*(p.depth+1))}
}

// childOf returns the number of the child that holds a key under p.
func (p prefix) childOf(key chord.ID) int {
	return int(head(key) >> (64 - levelBits*(p.depth+1)) % fanOut)
}

// lastHead returns the greatest head under the prefix.
func (p prefix) lastHead() uint64 { return p.bits | math.MaxUint64>>(levelBits*p.depth) }

func (p prefix) keys() Range {
	r := Range{Last: chord.ID(bytes.Repeat([]byte{0xff}, len(chord.ID{})))}
	binary.BigEndian.PutUint64(r.First[:], p.bits)
	binary.BigEndian.PutUint64(r.Last[:], p.lastHead())
	return r
}

// stored reports whether the prefix has a node of its own when it holds s.
func (p prefix) stored(s summary) bool {
	if p.depth < deep {
		return p.depth == 0 || s.Count > leafKeys
	}
	return s.Count > deepLeafKeys && p.depth < maxDepth
}
