package nntp

import (
	"bufio"
	"io"
	"strconv"
	"strings"
	"sync"
)

const maxStatusSize = 512 // RFC 3977 §3.1

var writeBuffers = sync.Pool{New: func() any { return bufio.NewWriterSize(nil, wideBuffer) }}

// A Writer writes lines and blocks. It holds a buffer only until the next Flush.
// After an error it writes nothing, and Flush and Err return that error.
type Writer struct {
	sink   io.Writer
	buffer *bufio.Writer
	err    error
}

// NewWriter returns a Writer.
func NewWriter(sink io.Writer) *Writer { return &Writer{sink: sink} }

func (w *Writer) out() *bufio.Writer {
	if w.buffer == nil {
		w.buffer = writeBuffers.Get().(*bufio.Writer)
		w.buffer.Reset(w.sink)
	}
	return w.buffer
}

// Raw writes bytes that are in wire format already.
func (w *Writer) Raw(wire []byte) {
	if w.err == nil {
		_, w.err = w.out().Write(wire)
	}
}

// Send is Raw and Flush, but holds no buffer while it waits for the other side.
func (w *Writer) Send(wire []byte) error {
	if w.Flush() == nil {
		_, w.err = w.sink.Write(wire)
	}
	return w.err
}

// Status writes a status line, whole within one write. Whatever the words hold, it
// is one line of lawful length.
func (w *Writer) Status(code int, words ...string) {
	if w.err == nil && w.out().Available() < maxStatusSize {
		w.err = w.buffer.Flush()
	}
	line := strconv.AppendInt(w.out().AvailableBuffer(), int64(code), 10)
	for _, word := range words {
		line = append(append(line, ' '), word...)
	}
	line = line[:min(len(line), maxStatusSize-2)]
	for i, b := range line {
		if b < ' ' || b == 0x7f {
			line[i] = '?'
		}
	}
	w.Raw(append(line, "\r\n"...))
}

// Line writes a command, or one line of a block with its dot-stuffing. The parts
// must hold no line break.
func (w *Writer) Line(parts ...string) {
	line := w.out().AvailableBuffer()
	for _, part := range parts {
		if len(line) == 0 && strings.HasPrefix(part, ".") {
			line = append(line, '.')
		}
		line = append(line, part...)
	}
	w.Raw(append(line, "\r\n"...))
}

// End ends a block.
func (w *Writer) End() { w.Raw(append(w.out().AvailableBuffer(), ".\r\n"...)) }

// Err returns the first error.
func (w *Writer) Err() error { return w.err }

// Flush sends what is buffered.
func (w *Writer) Flush() error {
	if w.buffer != nil {
		if w.err == nil {
			w.err = w.buffer.Flush()
		}
		w.buffer.Reset(nil)
		writeBuffers.Put(w.buffer)
		w.buffer = nil
	}
	return w.err
}

// Stop flushes, and makes the Writer fail with err from then on.
func (w *Writer) Stop(err error) {
	if w.Flush() == nil {
		w.err = err
	}
}
