package readable

import (
	"strings"
	"unicode/utf8"
)

const (
	// A line that is longer than longestLine is broken into lines of at most wrapWidth (RFC 3676 §4.2).
	longestLine = 78
	wrapWidth   = 72
)

// cutQuote parts a line from the marks that quote it, and from the space that may follow them (RFC 3676 §4.4, §4.5).
func cutQuote(line string) (marks, text string) {
	text = strings.TrimLeft(line, ">")
	return line[:len(line)-len(text)], strings.TrimPrefix(text, " ")
}

// unflow joins the lines of each paragraph of format=flowed (RFC 3676 §4.1).
func unflow(flowed string, deleteSpace bool) string {
	var (
		joined    strings.Builder
		open      bool // the last line has asked to be continued
		lastMarks string
	)
	for line := range strings.Lines(flowed) {
		marks, text := cutQuote(strings.TrimSuffix(line, "\n"))
		if open && (marks != lastMarks || text == signatureMark) {
			joined.WriteByte('\n')
			open = false
		}
		if !open && marks != "" {
			joined.WriteString(marks + " ")
		}
		lastMarks = marks
		open = strings.HasSuffix(text, " ") && text != signatureMark
		if open && deleteSpace {
			text = text[:len(text)-1]
		}
		joined.WriteString(text)
		if !open {
			joined.WriteByte('\n')
		}
	}
	return joined.String()
}

// flow is the reverse of unflow.
func flow(text string) string {
	var flowed strings.Builder
	for line := range strings.Lines(text) {
		line = strings.TrimSuffix(line, "\n")
		if line != signatureMark {
			line = strings.TrimRight(line, " ")
		}
		marks, words := cutQuote(line)
		if marks == "" {
			words = line
		}
		for _, piece := range wrap(words, len(marks)) {
			flowed.WriteString(marks)
			if piece != "" && (marks != "" || piece[0] == ' ' || piece[0] == '>' || strings.HasPrefix(piece, "From ")) {
				flowed.WriteByte(' ')
			}
			flowed.WriteString(piece + "\n")
		}
	}
	return flowed.String()
}

// wrap breaks a long line after spaces, which it keeps. The line will stand behind an indent.
func wrap(line string, indent int) (pieces []string) {
	if utf8.RuneCountInString(line)+indent <= longestLine || indent > wrapWidth/2 {
		return []string{line}
	}
	var start, at, width int
	for word := range strings.SplitAfterSeq(line, " ") {
		size := utf8.RuneCountInString(word)
		if width > 0 && indent+width+size > wrapWidth && line[start:at] != signatureMark {
			pieces = append(pieces, line[start:at])
			start = at
			width = 0
		}
		at += len(word)
		width += size
	}
	return append(pieces, line[start:])
}

// Quote returns a text as a reply quotes it: without its signature, and in short lines.
func Quote(text string) string {
	if signed := strings.LastIndex(text, "\n"+signatureMark+"\n"); signed >= 0 {
		text = text[:signed]
	}
	var quoted strings.Builder
	for line := range strings.Lines(strings.Trim(text, "\n")) {
		line = strings.TrimRight(line, " \n")
		marks, words := cutQuote(line)
		if marks == "" {
			words = line
		}
		for _, piece := range wrap(words, len(marks)+len("> ")) {
			quoted.WriteString(strings.TrimRight(">"+marks+" "+piece, " ") + "\n")
		}
	}
	return quoted.String()
}
