package web

import (
	"regexp"
	"strings"

	"github.com/usenetdht/usenetdht/internal/news/readable"
)

const (
	// A quote is folded if it has more lines or bytes than these.
	maxOpenLines = 6
	maxOpenBytes = 600
	maxLinks     = 100 // in a block
)

// A passage is a block of text, cut around its links, and around the line ends that a phone can do without.
type passage struct {
	readable.Block
	Folded bool
	Spans  []span

	links int
}

type span struct {
	Text           string
	IsLink, IsWrap bool
}

func passageOf(block readable.Block) passage {
	p := passage{Block: block}
	p.Folded = block.Kind == readable.Quoted && (block.Lines() > maxOpenLines || len(block.Text) > maxOpenBytes)
	var last string
	var start, at int
	for line := range strings.SplitSeq(block.Text, "\n") {
		if block.Kind == readable.Own && readable.Wrapped(last, line) {
			p.add(block.Text[start : at-1])
			p.Spans = append(p.Spans, span{Text: "\n", IsWrap: true})
			start = at
		}
		last = line
		at += len(line) + 1
	}
	p.add(block.Text[start:])
	return p
}

var webAddress = regexp.MustCompile(`https?://[^\s<>"\pC]+`)

// add adds some text, with its links.
func (p *passage) add(text string) {
	at := 0
	for _, match := range webAddress.FindAllStringIndex(text, maxLinks-p.links) {
		p.links++
		link := text[match[0]:match[1]]
		if strings.Contains(link, readable.Hidden) {
			continue
		}
		link = strings.TrimRight(link, ".,;:!?']")
		if !strings.Contains(link, "(") {
			link = strings.TrimRight(link, ").,")
		}
		p.Spans = append(p.Spans, span{Text: text[at:match[0]]}, span{Text: link, IsLink: true})
		at = match[0] + len(link)
	}
	p.Spans = append(p.Spans, span{Text: text[at:]})
}
