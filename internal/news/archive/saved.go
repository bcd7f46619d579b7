package archive

import (
	"bytes"
	"regexp"
)

// A newsreader of rn's family saves articles one after another: each after a line
// such as "Article 7 of net.general:", and before two empty lines. Others leave one.
// People also paste a saved article into their own, with that line.

const savedMarker = "Article"

var (
	savedLine = regexp.MustCompile(`^Article:? \d+ of \S+[^\n]*\n`)
	savedEnd  = regexp.MustCompile(`\n(\r?\n){1,2}$`)
)

// A savedReader takes the articles of one such file.
type savedReader struct {
	*window
	leavesTwo bool // the writer has been seen to leave two empty lines, so one parts no articles
}

func (r *savedReader) read(it *Item) {
	r.take(len(savedLine.Find(r.peek(lookahead))))
	quotes := false
	text, err := r.takeUntil(savedMarker, func(before, rest []byte) bool {
		if !bytes.HasSuffix(before, lf) || !beginsSaved(rest) {
			return false
		}
		_, lines := gapOf(before)
		parted := lines == 2 || lines == 1 && !r.leavesTwo
		quotes = quotes || !parted
		return parted
	})
	if err == nil && r.ended() {
		text = withoutEndMark(text)
		err = checkLast(text)
	}
	if err != nil {
		it.Fault = err
		return
	}
	size, lines := gapOf(text)
	text = text[:len(text)-size]
	r.leavesTwo = r.leavesTwo || lines == 2
	it.Mends = append(it.Mends, `dropped the line "Article ... of ..." before its header`)
	if quotes {
		it.Mends = append(it.Mends, "took another such line, and the article after it, for part of its body")
	}
	it.setText(text, lineEndsOf(text))
}

func beginsSaved(text []byte) bool {
	line := savedLine.Find(text)
	if line == nil {
		return false
	}
	_, isANews := fromANews(text[len(line):])
	return isANews || beginsWithHeader(text[len(line):])
}

// gapOf measures the empty lines, at most two, that a text ends in.
func gapOf(text []byte) (size, lines int) {
	end := savedEnd.Find(text[max(len(text)-len("\n\r\n\r\n"), 0):])
	if end == nil {
		return 0, 0
	}
	return len(end) - len(lf), bytes.Count(end, lf) - 1
}
