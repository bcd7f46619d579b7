package readable

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"mime/quotedprintable"
	"strings"

	"github.com/emersion/go-message"
	"github.com/emersion/go-message/textproto"

	"github.com/usenetdht/usenetdht/internal/news/article"
)

// What lies past these limits is left out.
const (
	MaxDepth = 8
	MaxParts = 100
)

// A Flaw is why a Message is not all that its article holds.
type Flaw int

// The flaws. Of several, a Message has the last.
const (
	Whole Flaw = iota
	Malformed
	TooDeep
	TooManyParts
)

// A Message is an article's body, taken apart.
type Message struct {
	Parts []Part
	Flaw  Flaw
}

// A Part is text to show, or a file.
type Part struct {
	Text    string
	File    *File // nil for text
	Encoded bool  // the article does not hold it as it is here
}

// A File is an attachment. HTML is always one.
type File struct {
	Name string // without a folder; never empty
	Type string // as the poster has given it
	Data []byte
}

// Textual reports whether the file is said to hold text.
func (f *File) Textual() bool {
	return strings.HasPrefix(f.Type, "text/") || strings.HasPrefix(f.Type, "message/")
}

// Parse takes a body in wire format apart.
func Parse(h article.Header, wire []byte) Message {
	body := article.Text(wire)
	p := parser{charset: CharsetOf(h)}
	var header textproto.Header
	for _, name := range []string{"Content-Type", "Content-Disposition", "Content-Transfer-Encoding"} {
		header.Set(name, h.Get(name))
	}
	p.entity(header, bytes.NewReader(body), 0)
	if len(p.Parts) == 0 && p.Flaw <= Malformed { // the boundary may never have come
		p.text(body, nil, false)
	}
	return p.Message
}

type parser struct {
	Message
	charset  Charset
	entities int
}

func (p *parser) note(flaw Flaw) { p.Flaw = max(p.Flaw, flaw) }

func (p *parser) entity(header textproto.Header, body io.Reader, depth int) {
	kind, parameters := parseType(header.Get("Content-Type"))
	disposition, naming := parseType(header.Get("Content-Disposition"))
	encoding := strings.ToLower(strings.TrimSpace(header.Get("Content-Transfer-Encoding")))
	encoded := encoding == "base64" || encoding == "quoted-printable"
	switch {
	case depth > MaxDepth:
		p.note(TooDeep)
	case strings.HasPrefix(kind, "multipart/") && parameters["boundary"] != "":
		p.multipart(textproto.NewMultipartReader(body, parameters["boundary"]), depth)
	case (kind == "message/rfc822" || kind == "message/news") && !encoded && disposition != "attachment":
		p.enclosure(bufio.NewReader(body), depth)
	case isText(kind) && (disposition != "attachment" || depth == 0 && naming["filename"] == ""):
		p.text(p.read(body, encoding), parameters, encoded)
	default:
		name := cmp.Or(naming["filename"], parameters["name"])
		p.file(File{Name: name, Type: cmp.Or(kind, "text/plain"), Data: p.read(body, encoding)}, encoded)
	}
}

func isText(kind string) bool {
	family, _, hasSubtype := strings.Cut(kind, "/")
	if strings.Contains(kind, "html") {
		return false
	}
	return !hasSubtype || family == "text" || family == "multipart" ||
		kind == "message/partial" || kind == "application/pgp" || strings.HasPrefix(kind, "application/news-")
}

func (p *parser) multipart(parts *textproto.MultipartReader, depth int) {
	for p.Flaw != TooManyParts {
		part, err := parts.NextPart()
		p.entities++
		switch {
		case err == io.EOF: //nolint:errorlint // one that is wrapped means that the last boundary is missing
			p.entities--
			return
		case err != nil:
			p.note(Malformed)
			return
		case p.entities > MaxParts:
			p.note(TooManyParts)
		default:
			p.entity(part.Header, part, depth+1)
		}
	}
}

// enclosure shows an article or a mail that is inside another.
func (p *parser) enclosure(body *bufio.Reader, depth int) {
	header, err := textproto.ReadHeader(body)
	if err != nil {
		p.note(Malformed)
	}
	heading := "Enclosed message\n"
	for _, name := range []string{"From", "Date", "Subject"} {
		if header.Has(name) {
			heading += name + ": " + p.charset.Line(header.Get(name)) + "\n"
		}
	}
	p.add(Part{Text: heading})
	p.entity(header, body, depth+1)
}

// read returns a body without its transfer encoding, as far as that can be undone.
func (p *parser) read(body io.Reader, encoding string) []byte {
	raw, err := io.ReadAll(body)
	data, decodingErr := undo(encoding, raw)
	if errors.Join(err, decodingErr) != nil {
		p.note(Malformed)
	}
	if decodingErr == nil {
		return data
	}
	if encoding == "quoted-printable" { // one bad line need not cost the rest
		data = unquoteLines(raw)
	}
	if len(data) == 0 {
		return raw
	}
	return data
}

// unquoteLines undoes quoted-printable, and leaves each line that it cannot read as it is.
func unquoteLines(raw []byte) []byte {
	var data bytes.Buffer
	var source bytes.Reader
	buffered := bufio.NewReaderSize(&source, len(raw)+4096) // or the decoder would make a buffer for every line
	for line := range bytes.Lines(raw) {
		source.Reset(line)
		buffered.Reset(&source)
		size := data.Len()
		if _, err := data.ReadFrom(quotedprintable.NewReader(buffered)); err != nil {
			data.Truncate(size)
			data.Write(line)
		}
	}
	return data.Bytes()
}

func undo(encoding string, raw []byte) ([]byte, error) {
	if encoding != "base64" && encoding != "quoted-printable" {
		return raw, nil
	}
	var header message.Header // with no type, so that the character set is left alone
	header.Set("Content-Transfer-Encoding", encoding)
	entity, err := message.New(header, bufio.NewReaderSize(bytes.NewReader(raw), len(raw)+1)) // room for any line
	if err != nil {
		return nil, err
	}
	return io.ReadAll(entity.Body)
}

// text adds some text, and the files that are encoded within it.
func (p *parser) text(data []byte, parameters map[string]string, encoded bool) {
	for len(data) > 0 && p.Flaw != TooManyParts {
		before, embedded, after := cutFile(data)
		text := plain(p.charset.decode(before, parameters["charset"]))
		if strings.EqualFold(parameters["format"], "flowed") {
			text = unflow(text, strings.EqualFold(parameters["delsp"], "yes"))
		}
		if strings.TrimSpace(text) != "" {
			p.add(Part{Text: text, Encoded: encoded})
		}
		if embedded != nil {
			p.file(embedded.File, true)
			p.note(embedded.flaw)
		}
		data = after
	}
}

func (p *parser) file(f File, encoded bool) {
	f.Name = p.charset.Line(f.Name)
	f.Name = strings.Trim(f.Name[strings.LastIndexAny(f.Name, `/\`)+1:], ". ")
	if f.Name == "" {
		f.Name = fmt.Sprint("part", len(p.Parts)+1, extensions[f.Type])
	}
	f.Name = Cut(f.Name, 200)
	p.add(Part{File: &f, Encoded: encoded})
}

var extensions = map[string]string{
	"text/html": ".html", "text/plain": ".txt", "message/rfc822": ".eml", "application/pgp-signature": ".asc",
	"application/pdf": ".pdf", "image/gif": ".gif", "image/jpeg": ".jpg", "image/png": ".png",
}

func (p *parser) add(part Part) {
	if len(p.Parts) == MaxParts {
		p.note(TooManyParts)
		return
	}
	p.Parts = append(p.Parts, part)
}
