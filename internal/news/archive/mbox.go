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

// An mboxReader takes the messages of one mbox.
type mboxReader struct {
	*window
	ofPatches bool
	// openAt is the line of the last message, if that has an ID and only the next frame said where it ends.
	openAt int
}

// read takes one message.
func (r *mboxReader) read(it *Item) {
	frame, _, _ := bytes.Cut(r.peek(lookahead), lf)
	numbered := numberedFrom.Match(frame)
	fromMailer := !numbered && !bytes.HasPrefix(frame, []byte(ownFrame))
	frameIsCRLF := bytes.HasSuffix(frame, crlf[:1])
	header := r.nextHeader()
	named := namingField.Match(header)
	h := host{amongPatches: true} // so it holds nothing: the other dialects leave no doubt
	stated := 0
	if fromMailer {
		h = host{named: named, amongPatches: r.ofPatches}
		stated = statedSize(header)
	}
	before := r.openAt
	r.openAt = 0

	message, fits := r.takeStated(stated)
	quoted := fits && !bytes.Contains(message, []byte("\n"+mboxMarker))
	if !fits {
		message, it.Fault = r.takeFramed(numbered, stated, h)
		if it.Fault != nil {
			return
		}
		pasted := h.holdsAny(message)
		if pasted {
			it.Mends = append(it.Mends, pastedMend)
		}
		quoted = !numbered && !pasted
		if h.named {
			r.openAt = it.Line
		}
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
	if it.Fault == nil && !named && before != 0 {
		it.Wire = nil
		it.Fault = doubtEnd(before)
	}
}

// takeStated returns a message with its frame, if its size by Content-Length fits.
func (w *window) takeStated(stated int) (message []byte, fits bool) {
	gap, fits := w.gapAfter(stated)
	if !fits {
		return nil, false
	}
	return w.take(stated + gap)[:stated], true
}

// takeFramed returns a message with its frame, up to the next frame that it does not hold.
func (w *window) takeFramed(numbered bool, stated int, h host) ([]byte, error) {
	begins := func(before, rest []byte) bool { return beginsMessage(before, rest) && !h.holds(rest) }
	if numbered {
		begins = beginsNumbered
	}
	message, err := w.takeUntil(mboxMarker, begins)
	if w.ended() {
		message = withoutEndMark(message)
	}
	if err == nil {
		err = checkWhole(message, stated, w.ended(), h)
	}
	return withoutGap(bytes.TrimSuffix(message, byteOrderMark)), err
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

// nextHeader returns the next message up to its body, or nil if no end of its header is in sight.
func (w *window) nextHeader() []byte {
	for _, size := range []int{lookahead, article.MaxHeaderSize} {
		start := w.peek(size)
		if end := headerEnd.FindIndex(start); end != nil {
			return start[:end[1]]
		}
	}
	return nil
}

// statedSize returns the size of a message by the Content-Length in what nextHeader gave, or 0.
func statedSize(header []byte) int {
	field := contentLength.FindSubmatch(header)
	if field == nil {
		return 0
	}
	length, _ := strconv.Atoi(string(field[1])) // the pattern vouches for it
	return len(header) + length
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
