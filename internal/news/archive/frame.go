package archive

import (
	"bytes"
	"regexp"
)

// The line before each message of an mbox, its frame, tells the dialects apart.
//
//	From usenet DATE   WriteMbox's. It is mboxrd, and what the header says is the article's own.
//	From INTEGER       Deja's and Google's. Nothing is quoted, so only the same form begins the next.
//	From SENDER DATE   A mail program's, which may have added a length or a mark to the header.
//
// Not every writer quotes prose that begins with "From ". So the more a line looks
// like prose, the more must what follows it look like a header.
const (
	mboxMarker = "From "
	ownFrame   = mboxMarker + "usenet "

	mailFramePattern = `From [^\n]*\b[A-Z][a-z][a-z] [A-Z][a-z][a-z] +\d\d? \d\d:\d\d[^\n]* \d{4}\b[^\n]*`
	dejaFramePattern = `From -?\d{10,}\r?`
)

var (
	sureMailFrame = regexp.MustCompile(`^` + mailFramePattern + `$`)
	sureDejaFrame = regexp.MustCompile(`^` + dejaFramePattern + `$`)

	numberedFrom = regexp.MustCompile(`^From -?\d+\s*$`)
	briefFrom    = regexp.MustCompile(`^From \S*\s*$`)
	timedFrom    = regexp.MustCompile(`^From .*\d:\d\d`)
	yearOrDay    = regexp.MustCompile(`\b(19|20)\d\d\b|\b(Mon|Tue|Wed|Thu|Fri|Sat|Sun),? +(\d|[A-Z][a-z][a-z] )`)

	usualField = regexp.MustCompile(`(?im)^(From|Date|Subject|Message-ID|Newsgroups|Path|Received|Return-Path|Article-I\.D\.|X-[\w-]+):`)
	headerEnd  = regexp.MustCompile(`\n\r?\n`)
)

// beginsWithHeader tells a header from prose with a colon in it. It does not ask for a valid
// one, or a message with a faulty header would be stored as the end of the message before it.
func beginsWithHeader(text []byte) bool {
	header := text[:min(len(text), lookahead)]
	if end := headerEnd.FindIndex(header); end != nil {
		header = header[:end[0]]
	}
	if !beginsWithField(header) {
		return false
	}
	return len(usualField.FindAllIndex(header, 2)) == 2 || len(header) > lookahead/2 && allFields(header)
}

// allFields reports whether each line of a text begins a field or goes on with one. The last may be cut.
func allFields(text []byte) bool {
	for line := range bytes.Lines(text) {
		if bytes.HasSuffix(line, lf) && line[0] != ' ' && line[0] != '\t' && !beginsWithField(line) {
			return false
		}
	}
	return true
}

// withoutSecondFrame drops the quoted frame of an earlier mailbox, from the text after a frame.
func withoutSecondFrame(text []byte) []byte {
	if bytes.HasPrefix(text, []byte(">"+mboxMarker)) {
		_, text, _ = bytes.Cut(text, lf)
	}
	return text
}

func endsInEmptyLine(text []byte) bool {
	return bytes.HasSuffix(text, []byte("\n\n")) || bytes.HasSuffix(text, []byte("\n\r\n"))
}

// beginsMessage reports whether a frame begins at a "From ", given the bytes before that and those from it on.
func beginsMessage(before, rest []byte) bool {
	line, next, _ := bytes.Cut(rest, lf)
	before = bytes.TrimSuffix(before, byteOrderMark)
	switch {
	case !bytes.HasSuffix(before, lf):
		return false
	case sureMailFrame.Match(line):
		return beginsWithField(withoutSecondFrame(next))
	}
	dated := timedFrom.Match(line) && yearOrDay.Match(line)
	return (dated || endsInEmptyLine(before) && briefFrom.Match(line)) && beginsWithHeader(next)
}

// beginsNumbered is beginsMessage for Deja's dialect. Its numbers are long, and that of "From 1990" is not.
func beginsNumbered(before, rest []byte) bool {
	line, next, _ := bytes.Cut(rest, lf)
	switch {
	case !bytes.HasSuffix(bytes.TrimSuffix(before, byteOrderMark), lf):
		return false
	case sureDejaFrame.Match(line):
		return beginsWithField(next)
	}
	return numberedFrom.Match(line) && beginsWithHeader(next)
}
