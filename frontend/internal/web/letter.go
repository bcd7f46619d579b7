package web

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/readable"
)

const (
	// In a thread or a feed, a larger body is left to its own page, and a longer text is cut.
	maxBodyAmongOthers = 256 << 10
	maxTextAmongOthers = 32 << 10
	maxTextAlone       = 1 << 20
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
		Mine:     v.login != nil && v.rules.Cancels != config.NoCancels && v.service.config.Intake.PostedBy(f.header, v.client.User),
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
