package archive

import (
	"bytes"
	"fmt"
	"io"
	"regexp"
	"time"

	"github.com/usenetdht/usenetdht/internal/news/article"
)

const mboxMarker = "From "

var (
	// After the marker comes a sender and a date, or in some archives one word.
	datedFrom = regexp.MustCompile(`^From .*\d:\d\d`)
	briefFrom = regexp.MustCompile(`^From \S*\s*$`)
)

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
	text := fmt.Appendf(nil, "%susenet %s\n", mboxMarker, date.UTC().Format(time.ANSIC))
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

// beginsMessage tells a message's first line from prose that its writer did not quote.
func beginsMessage(before, rest []byte) bool {
	line, next, _ := bytes.Cut(rest, lf)
	before = bytes.TrimSuffix(before, byteOrderMark)
	afterBlank := bytes.HasSuffix(before, []byte("\n\n")) || bytes.HasSuffix(before, []byte("\n\r\n"))
	return bytes.HasSuffix(before, lf) && beginsWithField(next) && (datedFrom.Match(line) || afterBlank && briefFrom.Match(line))
}

// readMbox takes one message of an mbox.
func (w *window) readMbox(it *Item) {
	message, err := w.takeUntil(mboxMarker, beginsMessage)
	if err != nil {
		it.Fault = err
		return
	}
	frame, text, _ := bytes.Cut(bytes.TrimSuffix(message, byteOrderMark), lf)
	frameIsCRLF := bytes.HasSuffix(frame, crlf[:1])
	// The empty line at the end is the mbox's own.
	if bytes.HasSuffix(text, []byte("\n\n")) {
		text = text[:len(text)-1]
	} else if frameIsCRLF && bytes.HasSuffix(text, []byte("\n\r\n")) {
		text = text[:len(text)-2]
	}
	if bytes.Contains(text, []byte(mboxMarker)) {
		text = unquote(text)
	}
	it.setText(text, framedLineEnds(frameIsCRLF, text))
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
