package archive

import (
	"bytes"
	"regexp"
)

// A newsreader of rn's family saves articles one after another: each after a line
// such as "Article 7 of net.general:", and before two empty lines.

const savedMarker = "Article"

var (
	savedLine = regexp.MustCompile(`^Article:? \d+ of \S+[^\n]*\n`)
	savedEnd  = regexp.MustCompile(`\n((?:\r?\n){1,2})$`)
)

func beginsSaved(before, rest []byte) bool {
	line := savedLine.Find(rest)
	return line != nil && bytes.HasSuffix(before, lf) && beginsWithHeader(rest[len(line):])
}

// readSaved takes one such article.
func (w *window) readSaved(it *Item) {
	w.take(len(savedLine.Find(w.peek(lookahead))))
	text, err := w.takeUntil(savedMarker, beginsSaved)
	if err == nil && w.ended() {
		err = checkLast(text)
	}
	if err != nil {
		it.Fault = err
		return
	}
	if end := savedEnd.FindSubmatch(text[max(len(text)-len("\n\r\n\r\n"), 0):]); end != nil {
		text = bytes.TrimSuffix(text, end[1])
	}
	it.Mends = append(it.Mends, `dropped the line "Article ... of ..." before its header`)
	it.setText(text, lineEndsOf(text))
}
