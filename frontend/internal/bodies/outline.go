package bodies

import (
	"hash/crc32"
	"slices"
)

// pieceSize is all that a client holds of a body that is sent in pieces.
const pieceSize = 16 << 10

const blankLine = "\r\n\r\n"

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// An outline is what is remembered of an object that has passed its check. With it each
// piece can be checked by itself, whenever and wherever it is read again.
type outline struct {
	size      int
	bodyStart int      // as article.Split finds it
	sums      []uint32 // of each piece
	matched   int      // bytes of blankLine, just before bodyStart
}

func newOutline() *outline {
	return &outline{matched: 2} // an object may begin with the empty line
}

// Write takes the next bytes of the object.
func (o *outline) Write(b []byte) (int, error) {
	o.passHeader(b)
	for rest := b; len(rest) > 0; {
		if o.size%pieceSize == 0 {
			o.sums = append(o.sums, 0)
		}
		n := min(len(rest), pieceSize-o.size%pieceSize)
		last := &o.sums[len(o.sums)-1]
		*last = crc32.Update(*last, castagnoli, rest[:n])
		o.size += n
		rest = rest[n:]
	}
	return len(b), nil
}

func (o *outline) passHeader(b []byte) {
	for _, c := range b {
		switch {
		case o.matched == len(blankLine):
			return
		case c == blankLine[o.matched]:
			o.matched++
		case c == '\r':
			o.matched = 1
		default:
			o.matched = 0
		}
		o.bodyStart++
	}
}

// matches reports whether some whole pieces are those of the object from an offset on.
func (o *outline) matches(pieces []byte, offset int) bool {
	for piece := range slices.Chunk(pieces, pieceSize) {
		if crc32.Checksum(piece, castagnoli) != o.sums[offset/pieceSize] {
			return false
		}
		offset += pieceSize
	}
	return true
}
