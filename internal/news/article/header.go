// Package article reads and edits Netnews articles in wire format: lines end in
// CRLF, and a line that begins with a dot has a second one before it.
//
// Nothing here reformats. Bytes that an edit does not name stay as they were.
package article

import (
	"bytes"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
)

// MaxHeaderSize is the size of the largest header block that is taken from outside.
const MaxHeaderSize = 64 << 10

// A Header is an article's header lines, without the empty line after them.
type Header []byte

// A Field is one header field, with its continuation lines and its last CRLF.
type Field []byte

var blankLine = []byte("\r\n\r\n")

// Split cuts an article at its first empty line.
func Split(wire []byte) (header Header, body []byte, ok bool) {
	if body, ok := bytes.CutPrefix(wire, blankLine[2:]); ok {
		return nil, body, true
	}
	end := bytes.Index(wire, blankLine)
	if end < 0 {
		return wire, nil, false
	}
	return wire[: end+2 : end+2], wire[end+4:], true
}

// Join undoes Split, into new memory.
func Join(header Header, body []byte) []byte {
	return bytes.Join([][]byte{header, body}, blankLine[2:])
}

// Check reports the first fault in the header's syntax. The other methods need a
// header that has passed.
func (h Header) Check() error {
	if bytes.IndexByte(h, 0) >= 0 {
		return errors.New("the header has a NUL byte")
	}
	first := true
	for line := range bytes.Lines(h) {
		if !bytes.HasSuffix(line, blankLine[2:]) {
			return errors.New("a header line does not end in CRLF")
		}
		name, _, found := bytes.Cut(line, []byte(":"))
		if (first || !isSpace(line[0])) && (!found || !ValidFieldName(string(name))) {
			return fmt.Errorf("the header line %.40q is not a name, a colon and a value", bytes.TrimSpace(line))
		}
		first = false
	}
	return nil
}

// ValidFieldName reports whether name can name a header field (RFC 5322 §3.6.8).
func ValidFieldName(name string) bool {
	for _, b := range []byte(name) {
		if b <= ' ' || b > '~' || b == ':' {
			return false
		}
	}
	return name != ""
}

func isSpace(b byte) bool { return b == ' ' || b == '\t' }

// Fields yields the fields in order.
func (h Header) Fields() iter.Seq[Field] {
	return func(yield func(Field) bool) {
		for rest := h; len(rest) > 0; {
			end := 0
			for end < len(rest) && (end == 0 || isSpace(rest[end])) {
				n := bytes.IndexByte(rest[end:], '\n')
				if n < 0 {
					end = len(rest)
					break
				}
				end += n + 1
			}
			if !yield(Field(rest[:end:end])) {
				return
			}
			rest = rest[end:]
		}
	}
}

// Find returns the first field with a name, or nil.
func (h Header) Find(name string) Field {
	for f := range h.Fields() {
		if f.Is(name) {
			return f
		}
	}
	return nil
}

// Get returns the value of the first field with a name, or "".
func (h Header) Get(name string) string { return h.Find(name).Value() }

// With returns a copy of the header with a field at its end. Line breaks in the
// value become spaces, so no value can add a field.
func (h Header) With(name, value string) Header {
	return slices.Concat(h, Header(name+": "+OneLine(value)+"\r\n"))
}

// Without returns the header less every field with one of the names.
func (h Header) Without(names ...string) Header {
	return h.appendWithout(make(Header, 0, len(h)), names)
}

func (h Header) appendWithout(kept Header, names []string) Header {
	for f := range h.Fields() {
		if !slices.ContainsFunc(names, f.Is) {
			kept = append(kept, f...)
		}
	}
	return kept
}

// Is reports whether the field has a name, in any letter case.
func (f Field) Is(name string) bool {
	return len(f) > len(name) && f[len(name)] == ':' && bytes.EqualFold(f[:len(name)], []byte(name))
}

// Name returns the field's name as it is spelled.
func (f Field) Name() string { return string(f[:bytes.IndexByte(f, ':')]) }

// Value returns the field's value as one line, without the space around it.
func (f Field) Value() string {
	_, value, _ := bytes.Cut(f, []byte(":"))
	return OneLine(string(bytes.Trim(value, " \t\r\n")))
}

// Empty reports whether Value would be "".
func (f Field) Empty() bool {
	_, value, _ := bytes.Cut(f, []byte(":"))
	return len(bytes.TrimLeft(value, " \t\r\n")) == 0
}

// Content is Value as OVER and HDR give it, less only the first space (RFC 3977 §8.3.2).
func (f Field) Content() string {
	_, value, _ := bytes.Cut(f, []byte(":"))
	return strings.TrimPrefix(OneLine(string(bytes.TrimSuffix(value, blankLine[2:]))), " ")
}

var lineBreaks = strings.NewReplacer("\r\n", "", "\r", " ", "\n", " ", "\t", " ", "\x00", " ")

// OneLine unfolds text, and makes spaces of the bytes that would break an
// overview row (RFC 3977 §8.3.2).
func OneLine(text string) string {
	for _, b := range []byte(text) {
		if b <= '\r' {
			return lineBreaks.Replace(text)
		}
	}
	return text
}
