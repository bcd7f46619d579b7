package chord

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
)

// An ID is a position on the ring: an object's key or a node's point.
type ID [sha256.Size]byte

const idBits = 8 * sha256.Size

// Sum returns the key of an object with the given content.
func Sum(content []byte) ID { return sha256.Sum256(content) }

// Compare orders IDs as big-endian numbers.
func (id ID) Compare(other ID) int { return bytes.Compare(id[:], other[:]) }

// String returns the ID in hexadecimal.
func (id ID) String() string { return hex.EncodeToString(id[:]) }

// MarshalText returns the ID in hexadecimal.
func (id ID) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, id[:]), nil }

// UnmarshalText reads what MarshalText wrote.
func (id *ID) UnmarshalText(text []byte) error { return decodeHex(id[:], text) }

// Next returns the ID after this one, around the ring.
func (id ID) Next() ID { return id.plusPowerOfTwo(0) }

// within reports whether id lies in the clockwise arc (from, to]. The arc from
// a point to itself is the whole ring.
func (id ID) within(from, to ID) bool {
	if from.Compare(to) < 0 {
		return from.Compare(id) < 0 && id.Compare(to) <= 0
	}
	return from.Compare(id) < 0 || id.Compare(to) <= 0
}

// plusPowerOfTwo returns id + 2^bit, around the ring.
func (id ID) plusPowerOfTwo(bit int) ID {
	carry := uint(1) << (bit % 8)
	for i := len(id) - 1 - bit/8; i >= 0 && carry > 0; i-- {
		carry += uint(id[i])
		id[i] = byte(carry)
		carry >>= 8
	}
	return id
}

func decodeHex(dst, text []byte) error {
	if len(text) == hex.EncodedLen(len(dst)) {
		if _, err := hex.Decode(dst, text); err == nil {
			return nil
		}
	}
	return fmt.Errorf("%.80q is not %d hexadecimal digits", text, hex.EncodedLen(len(dst)))
}
