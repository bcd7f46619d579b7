package lookup

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"slices"
)

// A Key is random in its first 16 bytes, at least. Past [Config.KeySize] it is zeros.
type Key [32]byte

// head returns the part of a key that decides its bucket.
func head(key []byte) uint64 { return binary.BigEndian.Uint64(key) }

// bucketOf spreads keys evenly over some buckets, and keeps their order.
func bucketOf(key []byte, buckets int64) int64 {
	bucket, _ := bits.Mul64(head(key), uint64(buckets))
	return int64(bucket)
}

func compareKeys(a, b []byte) int {
	switch {
	case head(a) < head(b):
		return -1
	case head(a) > head(b):
		return 1
	}
	return bytes.Compare(a, b)
}

// An entry points into the bytes that it was read from.
type entry struct{ key, value []byte }

func (e entry) append(b []byte) []byte {
	b = append(b, e.key...)
	b = binary.AppendUvarint(b, uint64(len(e.value)))
	return append(b, e.value...)
}

// cutEntry splits off the first of some entries. Those have passed a checksum, or never left memory.
func cutEntry(entries []byte, keySize int) (e entry, rest []byte) {
	size, width := binary.Uvarint(entries[keySize:])
	start := keySize + width
	end := start + int(size)
	return entry{entries[:keySize], entries[start:end]}, entries[end:]
}

// Changes are what one batch does to a table. Of two changes to a key, the later counts.
type Changes struct {
	keySize  int
	entries  []byte
	sequence uint64 // once they are written
}

// NewChanges returns Changes that change nothing yet.
func (t *Table) NewChanges() *Changes { return &Changes{keySize: t.config.KeySize} }

// Grow makes room for some more changes, whose values are shorter than a size.
func (c *Changes) Grow(count, size int) { c.entries = slices.Grow(c.entries, count*(c.keySize+size)) }

// Set gives a key a value. An empty one deletes it.
func (c *Changes) Set(key Key, value []byte) {
	c.entries = entry{key[:c.keySize], value}.append(c.entries)
}

// Reset empties the changes, and keeps their memory.
func (c *Changes) Reset() { c.entries = c.entries[:0] }
