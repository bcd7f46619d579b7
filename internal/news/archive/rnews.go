package archive

import (
	"bytes"
	"fmt"
	"io"
	"regexp"
	"strconv"

	"github.com/usenetdht/usenetdht/internal/news/article"
)

const rnewsMarker = "#! rnews "

var rnewsLine = regexp.MustCompile(`^#! rnews +(\d{1,18})\b[^\n]*\n`)

// WriteRnews writes an article as one entry of an rnews batch (RFC 1036 §4.3).
func WriteRnews(w io.Writer, wire []byte) error {
	text := article.Text(wire)
	if hasBareLF(wire) {
		text = crlfText(wire)
	}
	_, err := fmt.Fprintf(w, "%s%d\n%s", rnewsMarker, len(text), text)
	return err
}

// readRnews takes one entry of a batch.
func (w *window) readRnews(it *Item) {
	frame := rnewsLine.FindSubmatch(w.peek(lookahead))
	if frame == nil {
		w.take(1)
		it.Fault = w.resync()
		if it.Fault == nil {
			it.Fault = unreadf("the line is not %q and a length", rnewsMarker)
		}
		return
	}
	length, _ := strconv.Atoi(string(frame[1])) // the pattern vouches for it
	frameIsCRLF := bytes.HasSuffix(w.take(len(frame[0])), crlf)
	if size, ok := w.entrySize(length, frameIsCRLF); ok {
		text := w.take(size)
		ends := framedLineEnds(frameIsCRLF, text)
		if size == length && !frameIsCRLF && headerEndsInLF(text) {
			ends = onlyLF // the length shows that no CR was added on the way, even in the header
		}
		it.setText(text, ends)
		w.skipPadding()
		return
	}
	text, err := w.takeUntil(rnewsMarker, beginsEntry)
	switch size := len(text); {
	case err != nil:
		it.Fault = err
	case size < length && len(w.peek(1)) == 0:
		it.Fault = unreadf("the batch is cut short: it ends after %d of this article's %d bytes", size, length)
	default:
		it.Fault = unreadf("the batch gives its length as %d bytes, but it has %d", length, size)
	}
}

func headerEndsInLF(text []byte) bool {
	header, _, found := bytes.Cut(text, []byte("\n\n"))
	return found && !bytes.Contains(header, []byte("\n\r\n")) && !bytes.HasSuffix(header, []byte("\n\r"))
}

func beginsEntry(_, rest []byte) bool { return rnewsLine.Match(rest) }

// resync skips to the next entry.
func (w *window) resync() error {
	_, err := w.takeUntil(rnewsMarker, beginsEntry)
	return err
}

// entrySize finds the end of an article whose length is given. A line end should count
// as one byte also where it is CRLF, but not every writer knows that.
func (w *window) entrySize(length int, frameIsCRLF bool) (size int, ok bool) {
	if length > MaxSize {
		return 0, false
	}
	if !frameIsCRLF && w.endsEntry(length) {
		return length, true
	}
	text, counted := w.peek(2*length), 0
	for ; size < len(text) && counted < length; size++ {
		if !bytes.HasPrefix(text[size:], crlf) {
			counted++
		}
	}
	lacksLastLF := counted == length-1 && !bytes.HasSuffix(text, lf) && w.failure() == nil
	if lacksLastLF || counted == length && w.endsEntry(size) {
		return size, true
	}
	return length, w.endsEntry(length)
}

// endsEntry reports whether the next entry, or the end of the batch, comes after size bytes.
func (w *window) endsEntry(size int) bool {
	rest := w.peekAt(size)
	if len(w.held) < size {
		return false
	}
	if size > 0 && w.held[size-1] == '\n' {
		rest = bytes.TrimLeft(rest, padding)
	}
	return bytes.HasPrefix(rest, []byte(rnewsMarker)) || bytes.HasPrefix([]byte(rnewsMarker), rest)
}
