package archive

import (
	"bytes"
	"regexp"
)

// Neither an mbox nor a file of saved articles says where it ends. These are the signs that one was cut short,
// or that another file was joined to it. A message that shows one is not split there, but skipped: an author
// could write the sign, and what comes after it would pass for an article of somebody else's.

// checkWhole says why a message of an mbox, with its frame, cannot be taken for whole.
// stated is its size by Content-Length, or 0.
func checkWhole(message []byte, stated int, last bool, h host) error {
	if last {
		if err := checkLength(message, stated); err != nil {
			return err
		}
		if err := checkLast(message); err != nil {
			return err
		}
	}
	if bytes.HasPrefix(message, []byte(ownFrame)) { // an export gives back any article, whatever it quotes
		return nil
	}
	_, text, _ := bytes.Cut(message, lf)
	return checkNotJoined(text, last, h.holds)
}

// withoutEndMark drops the byte with which DOS ended a file.
func withoutEndMark(last []byte) []byte { return bytes.TrimSuffix(last, []byte("\x1a")) }

// checkLast says why the last message of a file cannot be taken for whole.
func checkLast(message []byte) error {
	switch {
	case !headerEnd.Match(message):
		return unreadf("the file is cut short: it ends within this message's header")
	case !bytes.HasSuffix(message, lf):
		return unreadf("the file ends within a line, so this message may be cut short; if it is whole, end the file with a newline")
	}
	return nil
}

// checkLength holds the last message of an mbox against its size by Content-Length.
func checkLength(message []byte, stated int) error {
	missing := stated - len(message)
	var bodyLines int
	if end := headerEnd.FindIndex(message); end != nil {
		bodyLines = bytes.Count(message[end[1]:], lf)
	}
	countedCRs := missing == bodyLines || endsInEmptyLine(message) && missing < bodyLines
	if missing > 0 && !countedCRs {
		return unreadf("the mbox is cut short: it ends %d bytes before this message does", missing)
	}
	return nil
}

var (
	// What follows a cut goes on in the same line. Only within a word can that be told from prose.
	frameAfterCut = regexp.MustCompile(`[\w.,](?:` + mailFramePattern + `|` + dejaFramePattern + `)\n`)
	// A file of another kind has no frame that ends the message, so that is the last.
	otherFrame = regexp.MustCompile(`^(?:` + mailFramePattern + `|#! rnews +\d+\r?)\n`)
)

// checkNotJoined looks through the text after a frame for the start of another file. pasted tells a frame that is part of the body.
func checkNotJoined(text []byte, last bool, pasted func(rest []byte) bool) error {
	for line := range bytes.Lines(text) {
		other := last && otherFrame.Match(line) && (line[0] == '#' || !pasted(text))
		text = text[len(line):]
		afterCut := bytes.Contains(line, []byte(mboxMarker)) && frameAfterCut.Match(line)
		if (afterCut || other) && beginsWithHeader(text) {
			return unreadf("another file seems to begin within this message; import each file alone, or, if it only quotes one, this message")
		}
	}
	return nil
}
