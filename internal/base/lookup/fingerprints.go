package lookup

import (
	"encoding/binary"
	"hash/maphash"
	"slices"
	"sync/atomic"
)

const (
	fingerprintSize = 5
	stretchBuckets  = 64
	// To take a stretch's fingerprints costs about as much as this many look-ups.
	asksForFingerprints = 8
)

// fingerprintSeed is secret, so that nobody can make a key that passes for another.
var fingerprintSeed = maphash.MakeSeed()

// A fingerprint is 39 bits of a key's hash, and a last bit that is set if its value is of the usual kind.
type fingerprint struct {
	start [4]byte
	end   byte
}

func fingerprintOf(key []byte, isUsual bool) (f fingerprint) {
	hash := maphash.Bytes(fingerprintSeed, key)
	binary.LittleEndian.PutUint32(f.start[:], uint32(hash))
	f.end = byte(hash>>32) &^ 1
	if isUsual {
		f.end |= 1
	}
	return f
}

// A stretch is some neighbouring buckets. It gets fingerprints only once its keys are asked for often.
type stretch struct {
	asks         atomic.Int32
	fingerprints atomic.Pointer[fingerprints]
}

// fingerprints are those of all the entries in a stretch.
type fingerprints struct {
	all    []fingerprint
	starts [stretchBuckets + 1]uint32 // in all, of each bucket
}

func (fs *fingerprints) ofBucket(bucket int64) []fingerprint {
	at := bucket % stretchBuckets
	return fs.all[fs.starts[at]:fs.starts[at+1]]
}

// recognizeAmong looks for a key among the fingerprints of its bucket.
func recognizeAmong(bucket []fingerprint, key []byte) impression {
	ifUsual := fingerprintOf(key, true)
	result := absent
	for i := range bucket {
		f := &bucket[i]
		if f.start != ifUsual.start {
			continue
		}
		if f.end != ifUsual.end {
			return unsure
		}
		result = usual
	}
	return result
}

func (g *generation) recognize(key []byte) impression {
	bucket := bucketOf(key, g.Buckets)
	held := g.held.Load()
	l := held.line(bucket)
	if l == nil {
		return unsure
	}
	if !l.mayHave(key) {
		return absent
	}
	fs := held.stretchOf(bucket).fingerprints.Load()
	if fs == nil {
		return unsure
	}
	return recognizeAmong(fs.ofBucket(bucket), key)
}

func (g *generation) noteAsked(key []byte) error {
	bucket := bucketOf(key, g.Buckets)
	held := g.held.Load()
	if held.line(bucket) == nil {
		return nil
	}
	s := held.stretchOf(bucket)
	if s.asks.Add(1) != asksForFingerprints {
		return nil
	}
	fs, err := g.takeFingerprints(bucket - bucket%stretchBuckets)
	if err != nil {
		s.asks.Store(0)
		return err
	}
	s.fingerprints.Store(fs)
	return nil
}

// takeFingerprints reads the stretch that begins with some bucket.
func (g *generation) takeFingerprints(first int64) (*fingerprints, error) {
	fs := new(fingerprints)
	all := make([]fingerprint, 0, 2*stretchBuckets*bucketEntries) // on the stack
	r := g.newReader()
	for at := range min(stretchBuckets, g.Buckets-first) {
		rest, err := r.readBucket(first + at)
		if err != nil {
			return nil, err
		}
		for len(rest) > 0 {
			var e entry
			e, rest = cutEntry(rest, g.table.config.KeySize)
			all = append(all, fingerprintOf(e.key, g.table.isUsual(e.value)))
		}
		fs.starts[at+1] = uint32(len(all))
	}
	fs.all = slices.Clone(all)
	return fs, nil
}
