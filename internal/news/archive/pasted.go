package archive

import (
	"bytes"
	"regexp"
)

// Where a writer does not quote, a patch or a mail in a body brings a frame of its own.
// To split there would store the message without its end.

var (
	// git format-patch gives every patch this date.
	patchFrame = regexp.MustCompile(`^From \S+ Mon Sep 17 00:00:00 2001\r?\n`)

	namingField = regexp.MustCompile(`(?im)^(Message-ID|Article-I\.D\.):`)
	// Servers and mail programs add these. A person who trims a header for pasting drops them.
	handlingField = regexp.MustCompile(`(?im)^(Path|Newsgroups|Received|Return-Path|Delivered-To|Content-Length|Status|X-Status|X-Mozilla-Status2?):`)
)

const pastedMend = `took a "From " line, and the patch or mail after it, for part of its body`

// A host is a message in a mail program's mbox, into which another may have been pasted.
type host struct {
	named        bool // it has an ID
	amongPatches bool // its file began with a patch
}

// holds reports whether the text from a frame on is part of the host's body.
func (h host) holds(rest []byte) bool {
	if patchFrame.Match(rest) {
		return !h.amongPatches
	}
	rest = rest[:min(len(rest), lookahead)]
	end := headerEnd.FindIndex(rest)
	return h.named && end != nil && !namingField.Match(rest[:end[0]]) && !handlingField.Match(rest[:end[0]])
}

// holdsAny reports whether a whole message has a frame in it that was taken for part of its body.
func (h host) holdsAny(message []byte) bool {
	for at := 0; ; {
		found := bytes.Index(message[at:], []byte("\n"+mboxMarker))
		if found < 0 {
			return false
		}
		at += found + len(lf)
		if beginsMessage(message[:at], message[at:]) && h.holds(message[at:]) {
			return true
		}
	}
}

// doubtEnd is the fault of a message with no ID, which nothing tells from the end of the message at a line.
func doubtEnd(line int) error {
	return unreadf("the header has no Message-ID, so it may be the rest of the message at line %d; check that that one is whole", line)
}
