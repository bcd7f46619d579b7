// Package squeeze compresses text, one block at a time, for the disk and for the links
// between nodes. A block is a zstd frame. It refers to no dictionary and to no other block,
// so to erase it is to erase all that it tells.
package squeeze

import (
	"errors"
	"math/bits"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"
)

const (
	// MaxBlock is the size of the largest text that Unpack returns.
	MaxBlock = 1 << 20

	sampleSize = 512
	// A sample of text has fewer different bytes than this, in any script. One of yEnc has about 220.
	mostLetters = 160
)

// Promising guesses whether some bytes are text, and so worth packing. It looks at few of them.
func Promising(data []byte) bool {
	start := max(len(data)-sampleSize, 0) * 3 / 4 // past an article's header, and before its signature
	var seen [4]uint64
	for _, b := range data[start:min(start+sampleSize, len(data))] {
		seen[b/64] |= 1 << (b % 64)
	}
	letters := 0
	for _, word := range seen {
		letters += bits.OnesCount64(word)
	}
	return letters < mostLetters
}

// The options are constant and valid, so neither constructor fails. With a concurrency
// of 1 they start no goroutine, and need no Close.
var (
	encoders = sync.Pool{New: func() any {
		e, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1),
			zstd.WithEncoderCRC(false), zstd.WithSingleSegment(true), zstd.WithZeroFrames(true), zstd.WithWindowSize(MaxBlock))
		return e
	}}
	decoders = sync.Pool{New: func() any {
		d, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(MaxBlock))
		return d
	}}
)

// Pack appends to b the block for a text of at most MaxBlock bytes. The block has no checksum,
// and may be longer than the text.
func Pack(b, text []byte) []byte {
	e := encoders.Get().(*zstd.Encoder)
	defer encoders.Put(e)
	return e.EncodeAll(text, b)
}

var errBadBlock = errors.New("a compressed block is malformed")

// slack lets the decoder copy in whole words, which is faster.
const slack = 32

// Unpack returns a block's text. It uses the memory of buffer, if that is large enough.
func Unpack(buffer, block []byte) ([]byte, error) {
	var header zstd.Header
	if header.Decode(block) != nil || !header.HasFCS || header.FrameContentSize > MaxBlock {
		return nil, errBadBlock
	}
	d := decoders.Get().(*zstd.Decoder)
	defer decoders.Put(d)
	text, err := d.DecodeAll(block, slices.Grow(buffer[:0], int(header.FrameContentSize)+slack))
	if err != nil {
		return nil, errors.Join(errBadBlock, err)
	}
	return text, nil
}
