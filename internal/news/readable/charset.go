package readable

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"

	"github.com/usenetdht/usenetdht/internal/news/article"
)

// A Charset is the likeliest character set for text that declares none, and is not UTF-8.
// The zero Charset leaves it to the look of the text.
type Charset struct{ likely encoding.Encoding }

// customary are the character sets that hierarchies used before MIME.
var customary = map[string]string{
	"cn": "gbk", "cz": "iso-8859-2", "fido7": "koi8-r", "fj": "euc-jp", "han": "euc-kr", "hk": "big5", "hr": "iso-8859-2",
	"hun": "iso-8859-2", "japan": "euc-jp", "pl": "iso-8859-2", "relcom": "koi8-r", "tw": "big5", "ukr": "koi8-u",
}

// CharsetOf goes by the character set of an article's body, or else by its first group.
func CharsetOf(h article.Header) Charset {
	_, parameters := parseType(h.Get("Content-Type"))
	if declared := lookUp(parameters["charset"]); declared != nil {
		return Charset{declared}
	}
	hierarchy, _, _ := strings.Cut(h.Get("Newsgroups"), ".")
	return Charset{lookUp(customary[hierarchy])}
}

// lookUp returns nil for a name that is unknown, and for ASCII and UTF-8, which are often claimed falsely.
func lookUp(name string) encoding.Encoding {
	name, _, _ = strings.Cut(strings.ToLower(name), "*") // a language may follow (RFC 2231 §5)
	if name == "" || strings.HasSuffix(name, "ascii") {
		return nil
	}
	found, err := htmlindex.Get(name)
	if err != nil || found == encoding.Replacement {
		found, _ = ianaindex.IANA.Encoding(name)
	}
	if found == unicode.UTF8 {
		return nil
	}
	return found
}

// decode returns text in UTF-8. The name of its character set may be empty.
func (c Charset) decode(text []byte, name string) string {
	if declared := lookUp(name); declared != nil {
		return convert(text, declared)
	}
	if utf8.Valid(text) {
		if bytes.Contains(text, []byte("\x1b$B")) || bytes.Contains(text, []byte("\x1b$@")) {
			return convert(text, japanese.ISO2022JP)
		}
		return string(text)
	}

	// A quote or a signature is often in another character set than the rest.
	guessed := c.guess(text)
	var decoded strings.Builder
	for line := range bytes.Lines(text) {
		if utf8.Valid(line) || strings.EqualFold(name, "utf-8") && !isASCII(bytes.ToValidUTF8(line, nil)) {
			decoded.Write(bytes.ToValidUTF8(line, []byte(string(utf8.RuneError))))
		} else {
			decoded.WriteString(convert(line, guessed))
		}
	}
	return decoded.String()
}

// guess tells Cyrillic, whose words are all of high bytes, from Western text, where they come singly.
// Most letters are small ones, which KOI8-R has in the third quarter and Windows in the last.
func (c Charset) guess(text []byte) encoding.Encoding {
	if c.likely != nil {
		return c.likely
	}
	var high, inRuns, lastQuarter int
	for i, b := range text {
		if b < 0xC0 {
			continue
		}
		high++
		if i > 0 && text[i-1] >= 0xC0 && text[i-1] != b { // the same byte again draws a line
			inRuns++
		}
		if b >= 0xE0 {
			lastQuarter++
		}
	}
	switch {
	case inRuns < 4 || 2*inRuns <= high:
		return charmap.Windows1252
	case 2*lastQuarter > high:
		return charmap.Windows1251
	}
	return charmap.KOI8R
}

// Name returns the name under which a browser would best show some bytes.
func (c Charset) Name(text []byte) string {
	if utf8.Valid(text) {
		return "utf-8"
	}
	name, err := htmlindex.Name(c.guess(text))
	if err != nil {
		return "windows-1252"
	}
	return name
}

func convert(text []byte, from encoding.Encoding) string {
	converted, _ := from.NewDecoder().Bytes(text) // a decoder replaces what it cannot read
	return strings.ToValidUTF8(string(converted), string(utf8.RuneError))
}

func isASCII(text []byte) bool {
	return !bytes.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf })
}
