package lookup

import (
	"bytes"
	"encoding/binary"
	"slices"
)

const (
	youngBuckets = 1 << 15
	linkSize     = 4
)

// young is the entries that have yet to be sealed. Each bucket is a chain, from its newest entry
// to its oldest. Nothing in the arena ever changes, so a copy of the struct is a snapshot.
type young struct {
	keySize  int
	count    int
	sequence uint64 // of its last changes

	// Each entry follows a link to the one before it. A link is an entry's offset, or 0 for none.
	arena  []byte
	newest [youngBuckets]uint32
}

func (y *young) add(c *Changes) {
	for rest := c.entries; len(rest) > 0; {
		var e entry
		e, rest = cutEntry(rest, y.keySize)
		chain := &y.newest[bucketOf(e.key, youngBuckets)]
		y.arena = binary.BigEndian.AppendUint32(y.arena, *chain)
		*chain = uint32(len(y.arena))
		y.arena = e.append(y.arena)
		y.count++
	}
	y.sequence = c.sequence
}

func (y *young) before(link uint32) uint32 { return binary.BigEndian.Uint32(y.arena[link-linkSize:]) }

// find returns a key's value, which stays valid. A nil young has none.
func (y *young) find(key []byte) (value []byte, found bool) {
	if y == nil {
		return nil, false
	}
	for link := y.newest[bucketOf(key, youngBuckets)]; link != 0; link = y.before(link) {
		if bytes.HasPrefix(y.arena[link:], key) {
			e, _ := cutEntry(y.arena[link:], y.keySize)
			return e.value, true
		}
	}
	return nil, false
}

// newCursor is for a young that no longer changes.
func (y *young) newCursor() *cursor {
	return &cursor{source: &youngReader{young: y}, buckets: youngBuckets, keySize: y.keySize}
}

type youngReader struct {
	*young
	chain  []entry
	sorted []byte
}

func (r *youngReader) readBucket(bucket int64) ([]byte, error) {
	if r.newest[bucket] == 0 {
		return nil, nil
	}
	r.chain = r.chain[:0]
	for link := r.newest[bucket]; link != 0; link = r.before(link) {
		e, _ := cutEntry(r.arena[link:], r.keySize)
		r.chain = append(r.chain, e)
	}
	slices.SortStableFunc(r.chain, func(a, b entry) int { return compareKeys(a.key, b.key) })
	r.sorted = r.sorted[:0]
	for _, e := range slices.CompactFunc(r.chain, func(a, b entry) bool { return bytes.Equal(a.key, b.key) }) {
		r.sorted = e.append(r.sorted)
	}
	return r.sorted, nil
}
