// Package squeeze compresses text, one block at a time, for the disk and for the links
// between nodes. A block is a zstd frame. It refers to no other block and to nobody's text,
// so to erase it is to erase all that it tells.
package squeeze

import (
	"bytes"
	_ "embed"
	"errors"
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
	var seen [256]byte
	for _, b := range data[start:min(start+sampleSize, len(data))] {
		seen[b] = 1
	}
	return bytes.Count(seen[:], []byte{1}) < mostLetters
}

// A Codec packs and unpacks blocks. It is safe for concurrent use.
type Codec struct{ encoders, decoders sync.Pool }

// primer is common words, and the names of header fields. Stored blocks refer to it, so it must never change.
//
//go:embed primer.txt
var primer []byte

const primerID = 1

var (
	// Plain is for blocks of many articles, and where time counts.
	Plain = newCodec(zstd.SpeedFastest, nil)
	// Primed is several times slower, and makes a lone article smaller by a further eighth.
	Primed = newCodec(zstd.SpeedBetterCompression, bytes.ReplaceAll(primer, []byte("\n"), []byte("\r\n")))
)

func newCodec(level zstd.EncoderLevel, dictionary []byte) *Codec {
	// With a concurrency of 1 the coders start no goroutine, and need no Close.
	encoding := []zstd.EOption{
		zstd.WithEncoderLevel(level), zstd.WithEncoderConcurrency(1), zstd.WithEncoderCRC(false),
		zstd.WithSingleSegment(true), zstd.WithZeroFrames(true), zstd.WithWindowSize(MaxBlock),
	}
	decoding := []zstd.DOption{zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(MaxBlock)}
	if dictionary != nil {
		encoding = append(encoding, zstd.WithEncoderDictRaw(primerID, dictionary))
		decoding = append(decoding, zstd.WithDecoderDictRaw(primerID, dictionary))
	}
	c := new(Codec)
	c.encoders.New = func() any {
		e, _ := zstd.NewWriter(nil, encoding...) // the options are valid
		return e
	}
	c.decoders.New = func() any {
		d, _ := zstd.NewReader(nil, decoding...) // likewise
		return d
	}
	return c
}

// Pack appends to b the block for a text of at most MaxBlock bytes. The block has no checksum,
// and may be longer than the text.
func (c *Codec) Pack(b, text []byte) []byte {
	e := c.encoders.Get().(*zstd.Encoder)
	defer c.encoders.Put(e)
	return e.EncodeAll(text, b)
}

var errBadBlock = errors.New("a compressed block is malformed")

// slack lets the decoder copy in whole words, which is faster.
const slack = 32

// Room returns the size of the buffer that Unpack needs for a block, or 0 if the block is malformed.
func Room(block []byte) int {
	var header zstd.Header
	if header.Decode(block) != nil || !header.HasFCS || header.FrameContentSize > MaxBlock {
		return 0
	}
	return int(header.FrameContentSize) + slack
}

// Unpack returns a block's text. It uses the memory of buffer, if that has [Room].
func (c *Codec) Unpack(buffer, block []byte) ([]byte, error) {
	room := Room(block)
	if room == 0 {
		return nil, errBadBlock
	}
	d := c.decoders.Get().(*zstd.Decoder)
	defer c.decoders.Put(d)
	text, err := d.DecodeAll(block, slices.Grow(buffer[:0], room))
	if err != nil {
		return nil, errors.Join(errBadBlock, err)
	}
	return text, nil
}
