// Package packed reads compressed streams, whose format it tells by content.
package packed

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"io"
	"regexp"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

// MagicSize is how much of a stream's start [Is] needs.
const MagicSize = 16

var (
	bzip2Magic = regexp.MustCompile(`^BZh[1-9]1AY&SY`)
	// A zstd stream may begin with a frame that is to be skipped, as pzstd writes one.
	skippableMagic = []byte("\x2a\x4d\x18")
)

type opener func(io.Reader) (io.Reader, error)

func openerFor(start []byte) opener {
	has := func(magic string) bool { return bytes.HasPrefix(start, []byte(magic)) }
	switch {
	case has("\x1f\x8b"):
		return newGzip
	case has("\x1f\x9d"):
		return newLZW
	case bzip2Magic.Match(start):
		return func(r io.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil }
	case has("\xfd7zXZ\x00"):
		return func(r io.Reader) (io.Reader, error) { return xz.NewReader(r) }
	case has("\x28\xb5\x2f\xfd"), len(start) > 0 && start[0]&0xf0 == 0x50 && bytes.HasPrefix(start[1:], skippableMagic):
		// With one decoder it starts no goroutine, and so needs no Close.
		return func(r io.Reader) (io.Reader, error) { return zstd.NewReader(r, zstd.WithDecoderConcurrency(1)) }
	}
	return nil
}

// Is reports whether a stream begins as one of gzip, bzip2, xz, zstd or compress.
func Is(start []byte) bool { return openerFor(start) != nil }

// Open returns what a stream holds: unpacked if it is compressed, and otherwise as it is.
// One that is cut short ends in [io.ErrUnexpectedEOF], unless it is from compress, which marks no end.
func Open(source io.Reader) (io.Reader, error) {
	buffered := bufio.NewReader(source)
	start, _ := buffered.Peek(MagicSize) // the next read meets the error again
	if open := openerFor(start); open != nil {
		return open(buffered)
	}
	return buffered, nil
}
