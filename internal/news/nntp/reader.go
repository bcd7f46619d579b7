// Package nntp is the wire syntax of NNTP, for both ends of a connection.
package nntp

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"github.com/usenetdht/usenetdht/internal/news/article"
)

// MaxLineSize is the size of the longest command or status line that is read.
// RFC 3977 §3.1 needs 512; SASL responses and long wildmats want more.
const MaxLineSize = 4096

const wideBuffer = 64 << 10

var (
	// ErrLineTooLong comes with the start of a line whose rest has been skipped.
	ErrLineTooLong = errors.New("line too long")
	// ErrLoneDot comes at the end of a block that a laxer reader would have ended early.
	ErrLoneDot = errors.New("a line with one dot is next to a bare LF")
)

// A Reader reads lines and multi-line blocks.
type Reader struct {
	source io.Reader
	in     *bufio.Reader
	bareLF bool
}

// NewReader returns a Reader whose buffer stays small until it reads a block.
func NewReader(source io.Reader) *Reader {
	return &Reader{source: source, in: bufio.NewReaderSize(source, MaxLineSize)}
}

// Widen gives the Reader a buffer for bulk traffic.
func (r *Reader) Widen() {
	if r.in.Size() < wideBuffer {
		r.in = bufio.NewReaderSize(r.Rest(), wideBuffer)
	}
}

// Rest returns the input that has not been consumed. The Reader must not be used again.
func (r *Reader) Rest() io.Reader {
	return io.MultiReader(bytes.NewReader(r.Buffered()), r.source)
}

// Buffered returns the input that has come and not been consumed. It is valid until the next read.
func (r *Reader) Buffered() []byte {
	buffered, _ := r.in.Peek(r.in.Buffered())
	return buffered
}

// Skip consumes some of what [Reader.Buffered] has returned.
func (r *Reader) Skip(n int) { _, _ = r.in.Discard(n) }

// ReadLine returns the next line without its CRLF or LF.
func (r *Reader) ReadLine() (string, error) {
	raw, err := r.in.ReadSlice('\n')
	line, tooLong := string(raw[:min(len(raw), MaxLineSize)]), len(raw) > MaxLineSize
	for errors.Is(err, bufio.ErrBufferFull) {
		tooLong = true
		_, err = r.in.ReadSlice('\n')
	}
	switch {
	case err != nil:
		return "", err
	case tooLong:
		return line, ErrLineTooLong
	}
	r.bareLF = len(line) < 2 || line[len(line)-2] != '\r'
	if r.bareLF {
		return line[:len(line)-1], nil
	}
	return line[:len(line)-2], nil
}

// BareLF reports whether the last line ended without a CR, as when it is typed.
func (r *Reader) BareLF() bool { return r.bareLF }

// LineEnds says what ends a line in a block.
type LineEnds bool

const (
	// CRLF is for relayed text. If a bare LF were enough, an article could end its own
	// block early, and the rest of it would be run as commands of the server that relays it.
	CRLF LineEnds = false
	// AnyLF is for text that is the sender's own.
	AnyLF LineEnds = true
)

// ReadBlock copies a block to w in wire format, without its last line. It reads to
// the end of the block even if w fails, so that the connection stays in step.
func (r *Reader) ReadBlock(w io.Writer, ends LineEnds) error {
	r.Widen()
	var fault error
	last := [2]byte{'\r', '\n'} // the two bytes before the next one to be read
	for {
		if last[1] == '\n' {
			n, err := r.dotLine()
			if err != nil {
				return err
			}
			betweenCRLFs := n == len(".\r\n") && last[0] == '\r'
			if betweenCRLFs || n > 0 && ends == AnyLF {
				_, _ = r.in.Discard(n) // buffered
				return fault
			}
			if n > 0 && fault == nil {
				fault = ErrLoneDot
			}
		}
		if _, err := r.in.Peek(1); err != nil {
			return unexpected(err)
		}
		chunk, _ := r.in.Peek(r.in.Buffered())
		if dot := article.NextDotLine(chunk); dot >= 0 {
			chunk = chunk[:dot]
		}
		for _, b := range chunk[max(len(chunk)-2, 0):] {
			last = [2]byte{last[1], b}
		}
		if fault == nil {
			_, fault = w.Write(chunk)
		}
		_, _ = r.in.Discard(len(chunk))
	}
}

// dotLine returns the length of the next line if it is a lone dot, and else 0.
// It never waits for a byte past the end of that line.
func (r *Reader) dotLine() (int, error) {
	for n := 1; ; n++ {
		next, err := r.in.Peek(n)
		switch {
		case err != nil:
			return 0, unexpected(err)
		case string(next) == ".\n", string(next) == ".\r\n":
			return n, nil
		case string(next) != "." && string(next) != ".\r":
			return 0, nil
		}
	}
}

func unexpected(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
