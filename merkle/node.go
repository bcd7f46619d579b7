package merkle

import (
	"encoding/binary"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/internal/base/kv"
)

// A node holds the summaries of a prefix's children.
type node [fanOut]summary

const summarySize = 8 + 32 + 8

func nodeKey(p prefix) []byte {
	return binary.BigEndian.AppendUint64([]byte{'t', 'n', byte(p.depth)}, p.bits)
}

// readNode returns the node stored for p, or one with no keys.
func readNode(r pebble.Reader, p prefix) (*node, error) {
	n, key := new(node), nodeKey(p)
	for i := range n {
		n[i] = empty
	}
	_, err := kv.Get(r, key, func(value []byte) error {
		if len(value) != fanOut*summarySize {
			return kv.Malformed(key)
		}
		for i := range n {
			b := value[i*summarySize:]
			n[i].Count = binary.BigEndian.Uint64(b)
			n[i].Sum = [32]byte(b[8:])
			n[i].earliest = Expiry(binary.BigEndian.Uint64(b[40:]))
		}
		return nil
	})
	return n, err
}

func (n *node) encode() []byte {
	b := make([]byte, 0, fanOut*summarySize)
	for _, s := range n {
		b = binary.BigEndian.AppendUint64(b, s.Count)
		b = append(b, s.Sum[:]...)
		b = binary.BigEndian.AppendUint64(b, uint64(s.earliest))
	}
	return b
}

func (n *node) total() summary {
	total := empty
	for _, s := range n {
		total.add(s)
	}
	return total
}
