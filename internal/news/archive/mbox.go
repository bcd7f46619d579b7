package archive

import (
	"bytes"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"time"

	"github.com/usenetdht/usenetdht/internal/news/article"
)

var contentLength = regexp.MustCompile(`(?i)\nContent-Length:[ \t]*(\d{1,9})[ \t]*\r?\n`)

// WriteMbox writes an article as one message of an mbox, with the quoting of mboxrd.
func WriteMbox(w io.Writer, wire []byte) error {
	header, _, _ := article.Split(wire)
	date, err := header.Date()
	if err != nil {
		date = time.Unix(0, 0)
	}
	plain := article.Text(wire)
	if hasBareLF(wire) || lineEndsOf(plain) != onlyLF {
		plain = crlfText(wire)
	}
	text := fmt.Appendf(nil, "%s%s\n", ownFrame, date.UTC().Format(time.ANSIC))
	for line := range bytes.Lines(plain) {
		if needsQuote(line) {
			text = append(text, '>')
		}
		text = append(text, line...)
	}
	_, err = w.Write(append(text, '\n'))
	return err
}

// needsQuote allows for the byte-order mark that stands before a message where files were joined.
func needsQuote(line []byte) bool {
	return bytes.HasPrefix(bytes.TrimPrefix(bytes.TrimLeft(line, ">"), byteOrderMark), []byte(mboxMarker))
}

// readMbox takes one message of an mbox.
func (w *window) readMbox(it *Item) {
	frame, _, _ := bytes.Cut(w.peek(lookahead), lf)
	numbered := numberedFrom.Match(frame)
	fromMailer := !numbered && !bytes.HasPrefix(frame, []byte(ownFrame))
	frameIsCRLF := bytes.HasSuffix(frame, crlf[:1])

	message, quoted, err := w.takeMessage(numbered, fromMailer)
	if err != nil {
		it.Fault = err
		return
	}
	_, text, _ := bytes.Cut(message, lf)
	text = withoutSecondFrame(text)
	if quoted && bytes.Contains(text, []byte(mboxMarker)) {
		text = unquote(text)
	}
	it.setText(text, framedLineEnds(frameIsCRLF, text))
	if fromMailer {
		it.dropIfDeleted()
	}
}

// takeMessage returns a message with its frame, and whether its writer has quoted the lines that begin with "From ".
func (w *window) takeMessage(numbered, fromMailer bool) (message []byte, quoted bool, err error) {
	begins := beginsMessage
	stated := 0
	switch {
	case numbered:
		begins = beginsNumbered
	case fromMailer:
		stated = w.statedSize()
	}
	if gap, fits := w.gapAfter(stated); fits {
		message = w.take(stated + gap)[:stated]
		return message, !bytes.Contains(message, []byte("\n"+mboxMarker)), nil
	}
	message, err = w.takeUntil(mboxMarker, begins)
	if w.ended() {
		message = withoutEndMark(message)
	}
	if err == nil {
		err = checkWhole(message, stated, w.ended())
	}
	return withoutGap(bytes.TrimSuffix(message, byteOrderMark)), !numbered, err
}

// withoutGap drops the empty line at the end of a message, which is the mbox's own.
func withoutGap(message []byte) []byte {
	frame, _, _ := bytes.Cut(message, lf)
	switch {
	case bytes.HasSuffix(message, []byte("\n\n")):
		return message[:len(message)-len(lf)]
	case bytes.HasSuffix(frame, crlf[:1]) && bytes.HasSuffix(message, []byte("\n\r\n")):
		return message[:len(message)-len(crlf)]
	}
	return message
}

// statedSize returns the size of the next message by its Content-Length, or 0.
func (w *window) statedSize() int {
	start := w.peek(lookahead)
	end := headerEnd.FindIndex(start)
	if end == nil {
		start = w.peek(article.MaxHeaderSize)
		end = headerEnd.FindIndex(start)
	}
	if end == nil {
		return 0
	}
	field := contentLength.FindSubmatch(start[:end[0]+1])
	if field == nil {
		return 0
	}
	length, _ := strconv.Atoi(string(field[1])) // the pattern vouches for it
	return end[1] + length
}

// gapAfter reports whether a message of some size fits: a line ends there, and after at most an
// empty line, which is the gap, comes the next message or the end of the file.
func (w *window) gapAfter(size int) (gap int, fits bool) {
	if size == 0 || size > MaxSize {
		return 0, false
	}
	rest := w.peekAt(size)
	if len(w.held) < size || w.held[size-1] != '\n' {
		return 0, false
	}
	for _, empty := range [][]byte{lf, crlf} {
		if bytes.HasPrefix(rest, empty) {
			gap = len(empty)
		}
	}
	if len(rest) == gap {
		return gap, w.failure() == nil
	}
	return gap, bytes.HasPrefix(rest[gap:], []byte(mboxMarker)) && beginsMessage(w.held[:size+gap], rest[gap:])
}

func unquote(text []byte) []byte {
	plain := make([]byte, 0, len(text))
	for line := range bytes.Lines(text) {
		if line[0] == '>' && needsQuote(line) {
			line = line[1:]
		}
		plain = append(plain, line...)
	}
	return plain
}
