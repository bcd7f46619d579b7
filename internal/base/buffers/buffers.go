// Package buffers lends memory for articles. New memory costs a page fault and a
// clearing for each 4 KiB, which for a large article is more than the rest of its handling.
package buffers

import (
	"math/bits"
	"sync"
)

// Sizes go by powers of two. Larger buffers than this are not kept.
const largestClass = 20

var classes [largestClass + 1]sync.Pool

// Get returns an empty buffer with room for size bytes.
func Get(size int) *[]byte {
	class := bits.Len(uint(max(size, 1) - 1))
	if class <= largestClass {
		if b, ok := classes[class].Get().(*[]byte); ok {
			*b = (*b)[:0]
			return b
		}
		size = 1 << class
	}
	b := make([]byte, 0, size)
	return &b
}

// Put takes a buffer back, which may have grown. Nothing may refer to its bytes any more.
func Put(b *[]byte) {
	if b != nil && cap(*b) > 0 && cap(*b) <= 1<<largestClass {
		classes[bits.Len(uint(cap(*b)))-1].Put(b)
	}
}
