package web

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/readable"
)

const (
	// In a thread or a feed, a larger body is left to its own page, and a longer text is cut.
	maxBodyAmongOthers = 256 << 10
	maxTextAmongOthers = 32 << 10
	maxTextAlone       = 1 << 20
	// A quote is folded if it has more lines or bytes than these.
	maxOpenLines = 6
	maxOpenBytes = 600
	maxLinks     = 100 // in a block
)

// A letter is an article as a page shows it.
type letter struct {
	heading
	Groups   []string
	Passages []passage
	Files    []attachment
	Remarks  []string // on what is not shown
	MayReply bool
	Mine     bool

	Parent      *heading
	ParentURL   string
	Orphan      bool
	Indent      int
	ShowSubject bool
}

// A passage is a block of text, cut where its links begin and end.
type passage struct {
	readable.Block
	Folded bool
	Spans  []span
}

type span struct {
	Text   string
	IsLink bool
}

type attachment struct {
	Part       int
	Name, Size string
}

var flawRemarks = map[readable.Flaw]string{
	readable.Malformed:    "This article's encoding is damaged, so some of it may be missing.",
	readable.TooDeep:      fmt.Sprintf("Parts that are nested more than %d deep are not shown. The raw article has them.", readable.MaxDepth),
	readable.TooManyParts: fmt.Sprintf("Only the first %d parts are shown. The raw article has the rest.", readable.MaxParts),
}

// letterOf shows at most so many bytes of an article's text.
func letterOf(v *visit, f *found, room int) letter {
	charset := readable.CharsetOf(f.header)
	l := letter{
		heading:  decodeHeading(v, f.headline(), charset),
		Groups:   existing(v, f.header.Groups(article.MaxCrossposts)),
		MayReply: v.mayPost(),
		Mine:     v.login != nil && v.service.config.Intake.PostedBy(f.header, v.client.User),
	}
	if p, failed := errors.AsType[problem](f.err); failed {
		l.Remarks = []string{p.Text}
		return l
	}
	if !f.fetched {
		l.Remarks = []string{fmt.Sprintf("This article has %s. Its link shows it.", humanize.Bytes(uint64(f.BodyBytes())))}
		return l
	}

	message := readable.Parse(f.header, f.body)
	for i, part := range message.Parts {
		if file := part.File; file != nil {
			l.Files = append(l.Files, attachment{Part: i + 1, Name: veiled(v, file.Name), Size: humanize.Bytes(uint64(len(file.Data)))})
			continue
		}
		text := veiled(v, part.Text) // before the cut, which could leave half an address
		for _, block := range readable.Blocks(readable.Cut(text, max(room, 0))) {
			l.Passages = append(l.Passages, passageOf(block))
		}
		room -= len(text)
	}
	if room < 0 {
		l.Remarks = append(l.Remarks, "The text is too long to show whole here. The raw article has all of it.")
	}
	if message.Flaw != readable.Whole {
		l.Remarks = append(l.Remarks, flawRemarks[message.Flaw])
	}
	return l
}

var webAddress = regexp.MustCompile(`https?://[^\s<>"\pC]+`)

func passageOf(block readable.Block) passage {
	p := passage{Block: block}
	p.Folded = block.Kind == readable.Quoted && (block.Lines() > maxOpenLines || len(block.Text) > maxOpenBytes)
	at := 0
	for _, match := range webAddress.FindAllStringIndex(block.Text, maxLinks) {
		link := block.Text[match[0]:match[1]]
		if strings.Contains(link, readable.Hidden) {
			continue
		}
		link = strings.TrimRight(link, ".,;:!?']")
		if !strings.Contains(link, "(") {
			link = strings.TrimRight(link, ").,")
		}
		p.Spans = append(p.Spans, span{Text: block.Text[at:match[0]]}, span{Text: link, IsLink: true})
		at = match[0] + len(link)
	}
	p.Spans = append(p.Spans, span{Text: block.Text[at:]})
	return p
}

// existing keeps the names of the groups that exist for this visitor.
func existing(v *visit, names []string) []string {
	return slices.DeleteFunc(names, func(name string) bool {
		_, exists := v.view.Group(name)
		return !exists
	})
}

func groupsIn(value string) []string {
	return strings.FieldsFunc(value, func(r rune) bool { return r == ',' || r == ' ' })
}

// textOf returns all of an article's text.
func textOf(v *visit, f *found) string {
	var texts []string
	for _, part := range readable.Parse(f.header, f.body).Parts {
		if part.File == nil {
			texts = append(texts, part.Text)
		}
	}
	return veiled(v, strings.Join(texts, "\n"))
}
