package readable

import (
	"cmp"
	"io"
	"mime"
	"regexp"
	"strings"

	"github.com/usenetdht/usenetdht/internal/base/printable"
)

// Line returns a header field's value as one line of text, with its encoded words decoded (RFC 2047).
func (c Charset) Line(value string) string {
	if !strings.ContainsFunc(value, func(r rune) bool { return r < ' ' || r > '~' || r == '=' }) {
		return strings.TrimSpace(value) // a search comes here for every row
	}
	text := c.decode([]byte(value), "")
	decoder := mime.WordDecoder{CharsetReader: func(name string, word io.Reader) (io.Reader, error) {
		encoded, err := io.ReadAll(word)
		return strings.NewReader(c.decode(encoded, name)), err
	}}
	if decoded, err := decoder.DecodeHeader(text); err == nil {
		text = decoded
	}
	return strings.TrimSpace(printable.Text(c.decode([]byte(text), "utf-8")))
}

// An Author is what a From field says. Either part may be empty.
type Author struct{ Name, Address string }

var (
	unquote           = strings.NewReplacer(`\"`, `"`, `\\`, `\`)
	addressAndComment = regexp.MustCompile(`^<([^>]*)>\s*\(([^()]*)\)$`)
)

// Author reads "Name <address>" and "address (Name)". Many an address is spoilt on purpose, so it checks none.
func (c Charset) Author(from string) Author {
	from = strings.TrimSpace(from)
	name, address := "", from
	angle := strings.LastIndexByte(from, '<')
	round := strings.IndexByte(from, '(')
	commented := addressAndComment.FindStringSubmatch(from[max(angle, 0):])
	switch {
	case angle >= 0 && strings.HasSuffix(from, ">"):
		name, address = from[:angle], from[angle+1:len(from)-1]
	case commented != nil:
		name, address = cmp.Or(strings.TrimSpace(from[:angle]), commented[2]), commented[1]
	case round >= 0 && strings.HasSuffix(from, ")"):
		name, address = from[round+1:len(from)-1], from[:round]
	case !strings.ContainsAny(from, "@!"):
		name, address = from, ""
	}
	name = strings.TrimSpace(name)
	if len(name) >= 2 && name[0] == '"' && name[len(name)-1] == '"' {
		name = unquote.Replace(name[1 : len(name)-1])
	}
	return Author{Name: c.Line(name), Address: c.Line(address)}
}

var looseParameter = regexp.MustCompile(`([A-Za-z]+)\s*=\s*(?:"([^"]*)"|([^\s;"]+))`)

// parseType reads Content-Type or Content-Disposition, even if it breaks the grammar.
func parseType(value string) (kind string, parameters map[string]string) {
	kind, parameters, err := mime.ParseMediaType(value)
	if err == nil || value == "" {
		return kind, parameters
	}
	kind = strings.ToLower(value[:strings.IndexAny(value+";", "; (")])
	parameters = make(map[string]string)
	for _, match := range looseParameter.FindAllStringSubmatch(value, 20) {
		parameters[strings.ToLower(match[1])] = match[2] + match[3]
	}
	return kind, parameters
}
