package web

import (
	"cmp"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/usenetdht/usenetdht/frontend/internal/reader"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/readable"
)

const (
	maxSubjectSize = 400
	maxNameSize    = 120
)

// A heading is what a list says of an article, as this visitor may see it.
type heading struct {
	ID, Subject string
	Author      string
	Address     string    // "" for a guest, and if it is the Author
	Date        time.Time // zero if it cannot be read
}

func headingOf(v *visit, h reader.Headline) heading {
	return decodeHeading(v, h, charsetFor(v, h))
}

// charsetFor reads an article's header only if the overview is not enough.
func charsetFor(v *visit, h reader.Headline) readable.Charset {
	if utf8.ValidString(h.Subject) && utf8.ValidString(h.From) {
		return readable.Charset{}
	}
	_, header, _ := v.view.Open(h) // without it, the look of the text decides
	return readable.CharsetOf(header)
}

func decodeHeading(v *visit, h reader.Headline, charset readable.Charset) heading {
	decoded := heading{ID: h.ID, Subject: subjectOf(v, h, charset)}
	decoded.Author, decoded.Address = authorOf(v, h, charset)
	if date, err := article.ParseDate(h.Date); err == nil {
		decoded.Date = date.UTC()
	}
	return decoded
}

func subjectOf(v *visit, h reader.Headline, charset readable.Charset) string {
	return cmp.Or(shorten(veiled(v, charset.Line(h.Subject)), maxSubjectSize), "(no subject)")
}

func authorOf(v *visit, h reader.Headline, charset readable.Charset) (name, address string) {
	author := charset.Author(h.From)
	if author.Name == "" {
		author = readable.Author{Name: author.Address}
		if v.login == nil { // an address of UUCP's is the way to its host
			author.Name = author.Name[strings.LastIndexByte(author.Name, '!')+1:]
		}
	}
	if v.login == nil {
		author = readable.Author{Name: readable.HideMailboxes(author.Name)}
	}
	return cmp.Or(shorten(author.Name, maxNameSize), "(unknown)"), shorten(author.Address, 2*maxNameSize)
}

// veiled hides the addresses in a text from a guest.
func veiled(v *visit, text string) string {
	if v.login != nil {
		return text
	}
	return readable.HideAddresses(text)
}

func shorten(text string, size int) string {
	if len(text) <= size {
		return text
	}
	return readable.Cut(text, size) + "…"
}

// topic returns a subject without the marks of a reply.
func topic(subject string) string {
	for len(subject) >= len("re:") && strings.EqualFold(subject[:len("re:")], "re:") {
		subject = strings.TrimLeft(subject[len("re:"):], " ")
	}
	return subject
}
