package archive

import (
	"bytes"
	"errors"
	"io"
	"slices"
)

const (
	readSize  = 64 << 10
	lookahead = 4 << 10 // enough to tell what begins at a place
)

// A window is a view of a stream that can look a whole article ahead, so that after
// a wrong length the reader can go back and find the next article.
type window struct {
	source io.Reader
	memory []byte
	held   []byte // the part of memory that is read and not yet discarded
	err    error
	line   int // the number of the line that held begins in
}

func newWindow(source io.Reader, memory []byte) *window {
	return &window{source: source, memory: memory, held: memory[:0], line: 1}
}

// peek returns the next n bytes, or fewer at the end. They are valid until the next peek.
func (w *window) peek(n int) []byte {
	for len(w.held) < n && w.err == nil {
		if len(w.held) == cap(w.held) {
			if room := len(w.held) + max(readSize, len(w.held)/2); room > cap(w.memory) {
				w.memory = make([]byte, room)
			}
			w.held = append(w.memory[:0], w.held...)
		}
		var got int
		got, w.err = w.source.Read(w.held[len(w.held):cap(w.held)])
		w.held = w.held[:len(w.held)+got]
	}
	return slices.Clip(w.held[:min(n, len(w.held))])
}

// peekAt is peek for the place that is offset bytes on.
func (w *window) peekAt(offset int) []byte {
	text := w.peek(offset + lookahead)
	return text[min(offset, len(text)):]
}

// take is peek for bytes that are then done with.
func (w *window) take(n int) []byte {
	text := w.peek(n)
	w.held = w.held[len(text):]
	w.line += bytes.Count(text, lf)
	return text
}

// takeUntil takes everything before the next entry, or up to the end. An entry starts at a
// marker for which begins returns true, given the bytes before the marker and those from it on.
// Text that is larger than any article is dropped as it is read, and gives ErrTooLarge.
func (w *window) takeUntil(marker string, begins func(before, rest []byte) bool) ([]byte, error) {
	var fault error
	for searched := 0; ; {
		if searched > MaxSize || fault != nil && searched > readSize {
			w.take(searched - lookahead)
			searched, fault = lookahead, ErrTooLarge
		}
		text := w.peek(searched + readSize)
		found := bytes.Index(text[searched:], []byte(marker))
		switch {
		case found >= 0:
			searched += found
			if rest := w.peekAt(searched); begins(w.held[:searched], rest) {
				return w.take(searched), fault
			}
			searched++
		case len(text) < searched+readSize:
			return w.take(len(text)), errors.Join(fault, w.failure())
		default:
			searched = len(text) - len(marker)
		}
	}
}

// ended reports whether takeUntil has just taken the last entry. Unlike a peek, it leaves that valid.
func (w *window) ended() bool { return len(w.held) == 0 && w.err != nil }

// failure returns why the stream stopped, unless it has not or it came to its proper end.
func (w *window) failure() error {
	if w.err == nil || errors.Is(w.err, io.EOF) {
		return nil
	}
	return unreadable(w.err)
}

// Read makes the window a stream again, from the first byte that has not been taken.
func (w *window) Read(b []byte) (int, error) {
	if len(w.peek(1)) == 0 {
		return 0, w.err
	}
	n := copy(b, w.held)
	w.held = w.held[n:]
	return n, nil
}
