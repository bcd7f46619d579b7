package lookup

import (
	"bytes"
	"encoding/binary"
	"runtime"
	"slices"
)

const (
	// The chains grow with the entries, since a view copies them all and a scan passes them all.
	fewestChains = 1 << 6
	mostChains   = 1 << 15
	linkSize     = 4
)

// young is the entries that have yet to be sealed. Each bucket is a chain, from its newest entry
// to its oldest. Nothing in the arena ever changes.
type young struct {
	keySize  int
	count    int
	sequence uint64 // of its last changes

	// Each entry follows a link to the one before it. A link is an entry's offset, or 0 for none.
	arena  []byte
	chains []chain
}

type chain struct {
	newest uint32
	filter uint32 // has the filterMask of each key, so that a miss seldom touches the arena
}

func filterMask(key []byte) uint32 {
	bits := filterBits(key)
	return 1<<(bits%32) | 1<<(bits>>5%32) | 1<<(bits>>10%32)
}

func newYoung(keySize int) *young {
	return &young{keySize: keySize, chains: make([]chain, fewestChains)}
}

func (y *young) add(c *Changes) {
	for rest := c.entries; len(rest) > 0; {
		var e entry
		e, rest = cutEntry(rest, y.keySize)
		y.link(e)
		y.count++
		if y.count > 2*len(y.chains) && len(y.chains) < mostChains {
			y.grow()
		}
	}
	y.sequence = c.sequence
}

func (y *young) chainOf(key []byte) *chain { return &y.chains[bucketOf(key, int64(len(y.chains)))] }

func (y *young) link(e entry) {
	chain := y.chainOf(e.key)
	y.arena = binary.BigEndian.AppendUint32(y.arena, chain.newest)
	chain.newest = uint32(len(y.arena))
	chain.filter |= filterMask(e.key)
	y.arena = e.append(y.arena)
}

func (y *young) grow() {
	rest := y.arena
	y.chains = make([]chain, 8*len(y.chains))
	y.arena = make([]byte, 0, min(9*len(rest), 8<<20))
	for len(rest) > 0 {
		var e entry
		e, rest = cutEntry(rest[linkSize:], y.keySize)
		y.link(e)
	}
}

// snapshot returns a young that will not change.
func (y *young) snapshot() *young {
	copied := *y
	copied.chains = slices.Clone(y.chains)
	return &copied
}

func (y *young) before(link uint32) uint32 { return binary.BigEndian.Uint32(y.arena[link-linkSize:]) }

// loadChains has the processor's cache take the chains of some keys, all at once.
func (y *young) loadChains(keys []Key) {
	var sum uint32
	for i := range keys {
		sum += y.chainOf(keys[i][:]).filter
	}
	runtime.KeepAlive(sum) // or the compiler would drop the reads
}

// find returns a key's value, which stays valid. A nil young has none.
func (y *young) find(key []byte) (value []byte, found bool) {
	if y == nil {
		return nil, false
	}
	chain := y.chainOf(key)
	if filterMask(key)&^chain.filter != 0 {
		return nil, false
	}
	for link := chain.newest; link != 0; link = y.before(link) {
		if bytes.HasPrefix(y.arena[link:], key) {
			e, _ := cutEntry(y.arena[link:], y.keySize)
			return e.value, true
		}
	}
	return nil, false
}

// newCursor is for a young that no longer changes.
func (y *young) newCursor() *cursor {
	return &cursor{source: &youngReader{young: y}, buckets: int64(len(y.chains)), keySize: y.keySize}
}

type youngReader struct {
	*young
	entries []entry
	sorted  []byte
}

func (r *youngReader) readBucket(bucket int64) ([]byte, error) {
	if r.chains[bucket].newest == 0 {
		return nil, nil
	}
	r.entries = r.entries[:0]
	for link := r.chains[bucket].newest; link != 0; link = r.before(link) {
		e, _ := cutEntry(r.arena[link:], r.keySize)
		r.entries = append(r.entries, e)
	}
	slices.SortStableFunc(r.entries, func(a, b entry) int { return compareKeys(a.key, b.key) })
	r.sorted = r.sorted[:0]
	for _, e := range slices.CompactFunc(r.entries, func(a, b entry) bool { return bytes.Equal(a.key, b.key) }) {
		r.sorted = e.append(r.sorted)
	}
	return r.sorted, nil
}
