package merkle

import (
	"encoding/binary"
	"math"
	"math/bits"
	"time"

	"github.com/usenetdht/usenetdht/chord"
)

// An Expiry is the time, in Unix seconds, from which an object need not be kept.
type Expiry int64

// Never is later than any other Expiry.
const Never Expiry = math.MaxInt64

// Passed reports whether the expiry has come.
func (e Expiry) Passed(now time.Time) bool { return int64(e) <= now.Unix() }

// An Entry is one key in the tree.
type Entry struct {
	Key    chord.ID
	Expiry Expiry
}

// A Digest stands for a set of keys.
type Digest struct {
	Count uint64
	Sum   [32]byte // of the keys, modulo 2^256
}

func (d *Digest) add(other Digest) {
	d.Count += other.Count
	var word, carry uint64
	for i := len(d.Sum) - 8; i >= 0; i -= 8 {
		word, carry = bits.Add64(binary.BigEndian.Uint64(d.Sum[i:]), binary.BigEndian.Uint64(other.Sum[i:]), carry)
		binary.BigEndian.PutUint64(d.Sum[i:], word)
	}
}

// A summary is what a node of the tree knows of one child.
type summary struct {
	Digest
	earliest Expiry // leads a refresh to the keys that have expired
}

var empty = summary{earliest: Never}

func (s *summary) add(other summary) {
	s.Digest.add(other.Digest)
	s.earliest = min(s.earliest, other.earliest)
}

func (e Entry) summary() summary { return summary{Digest{1, e.Key}, e.Expiry} }
