package archive

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/internal/news/article"
)

var lf, crlf, byteOrderMark = []byte("\n"), []byte("\r\n"), []byte("\ufeff")

// A lineEnds says what ends a line of an article's text. Any other CR or LF is data.
type lineEnds int

const (
	onlyLF lineEnds = iota
	onlyCRLF
	either
)

// lineEndsOf goes by the header, since a body may hold any byte.
func lineEndsOf(text []byte) lineEnds {
	for line := range bytes.Lines(text) {
		if bytes.HasSuffix(line, crlf) {
			return either
		}
		if len(line) == 1 {
			break
		}
	}
	return onlyLF
}

// framedLineEnds is lineEndsOf for an article in a batch, where a line of the batch's own (the
// frame) comes before it. If the frame ends in LF and the article's lines in CRLF, crlfText
// wrote the article, and any bare LF in it is data.
func framedLineEnds(frameIsCRLF bool, text []byte) lineEnds {
	ends := lineEndsOf(text)
	if ends == either && !frameIsCRLF && bytes.HasSuffix(text, crlf) {
		if header, _, ok := article.Split(text); ok && !hasBareLF(header) {
			return onlyCRLF
		}
	}
	return ends
}

func hasBareLF(text []byte) bool { return bytes.Count(text, lf) != bytes.Count(text, crlf) }

// crlfText returns an article without its dot-stuffing, for when LF line ends would lose something.
func crlfText(wire []byte) []byte {
	return bytes.ReplaceAll(bytes.TrimPrefix(wire, []byte(".")), []byte("\r\n."), crlf)
}

// setText makes the item the article that a text holds.
func (it *Item) setText(text []byte, ends lineEnds) {
	if !beginsWithField(text) {
		converted, ok := fromANews(text)
		if !ok {
			it.Fault = errors.New("it does not begin with a header line")
			return
		}
		text = converted
		ends = either
		it.Mends = append(it.Mends, "made a header from the five lines of its A News format")
	} else if ends == either && hasBareLF(text) {
		it.Mends = append(it.Mends, "made its mixed line ends all alike")
	}
	it.Wire = make([]byte, 0, len(text)+bytes.Count(text, lf)+16)
	atStart := true
	for line := range bytes.Lines(text) {
		if atStart && line[0] == '.' {
			it.Wire = append(it.Wire, '.')
		}
		content, ended := bytes.CutSuffix(line, lf)
		switch {
		case ends == onlyCRLF:
			it.Wire = append(it.Wire, line...)
			atStart = bytes.HasSuffix(line, crlf)
			continue
		case !ended:
			it.Mends = append(it.Mends, "ended its last line, which may have been cut short")
		}
		if ends == either {
			content = bytes.TrimSuffix(content, crlf[:1])
		}
		it.Wire = append(append(it.Wire, content...), crlf...)
	}
	if _, _, ok := article.Split(it.Wire); !ok {
		it.Wire = append(it.Wire, crlf...)
		it.Mends = append(it.Mends, "added the empty line after its header")
	}
}

func beginsWithField(text []byte) bool {
	name, _, found := bytes.Cut(text[:min(len(text), lookahead/2)], []byte(":"))
	return found && article.ValidFieldName(string(name))
}

// inWireFormat reports whether a file is as INN stores articles: ended by a lone dot,
// with every other dot that begins a line doubled.
func inWireFormat(text []byte) bool {
	return bytes.HasSuffix(text, []byte("\r\n.\r\n")) && bytes.Count(text, []byte("\r\n.")) == bytes.Count(text, []byte("\r\n.."))+1
}

// aNews matches the ID, groups, path, date and title that began an article until 1982 (RFC 850 §2).
var aNews = regexp.MustCompile(`^A([!-9;=?-~]+)\r?\n([!-~]+)\r?\n([!-~]+)\r?\n([ -~]+)\r?\n(.*?)\r?\n`)

func fromANews(text []byte) ([]byte, bool) {
	lines := aNews.FindSubmatch(text[:min(len(text), lookahead)])
	if lines == nil {
		return nil, false
	}
	_, err := article.ParseDate(string(lines[4]))
	path := strings.Split(string(lines[3]), "!")
	header := article.Header{}.With("Path", string(lines[3])).With("From", strings.Join(path[max(len(path)-2, 0):], "!")).
		With("Newsgroups", string(lines[2])).With("Subject", string(lines[5])).With("Date", string(lines[4])).
		With("Message-ID", "<"+string(lines[1])+">")
	return slices.Concat([]byte(header), crlf, text[len(lines[0]):]), err == nil
}
