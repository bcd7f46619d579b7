package readable

import (
	"bytes"
	"encoding/base64"
	"mime"
	"mime/quotedprintable"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/usenetdht/usenetdht/internal/news/article"
)

const (
	maxLineBytes = 998 // RFC 5322 §2.1.1
	bytesPerWord = 39  // so that an encoded word fits on a line with its field's name
)

// A Field is a header field of a new article.
type Field struct{ Name, Value string }

// Encode returns typed text in the form that an unstructured field needs (RFC 2047).
func Encode(text string) string {
	encoded := mime.QEncoding.Encode("utf-8", text)
	if encoded != text || !strings.Contains(text, "=?") {
		return encoded
	}
	// It is ASCII, but a reader would take some of it for an encoded word (RFC 2047 §7).
	var words []string
	for piece := range slices.Chunk([]byte(text), bytesPerWord) {
		words = append(words, "=?utf-8?b?"+base64.StdEncoding.EncodeToString(piece)+"?=")
	}
	return strings.Join(words, " ")
}

// Compose returns an article in wire format. It leaves out empty fields, and no value can add one.
// The text stays as it was typed, unless it has long lines: then it is sent as format=flowed.
func Compose(fields []Field, typed string) []byte {
	text := strings.TrimRight(plain(typed), " \t\n")
	if text != "" {
		text += "\n"
	}
	kind := "text/plain; charset=UTF-8"
	if widest(text, utf8.RuneCountInString) > longestLine {
		text = flow(text)
		kind += "; format=flowed"
	}
	encoding := "8bit"
	if widest(text, func(line string) int { return len(line) }) > maxLineBytes {
		text = quotedPrintable(text)
		encoding = "quoted-printable"
	}

	var wire bytes.Buffer
	for _, f := range fields {
		writeField(&wire, f)
	}
	writeField(&wire, Field{"MIME-Version", "1.0"})
	writeField(&wire, Field{"Content-Type", kind})
	writeField(&wire, Field{"Content-Transfer-Encoding", encoding})
	wire.WriteString("\r\n")
	for line := range strings.Lines(text) {
		if line[0] == '.' {
			wire.WriteByte('.')
		}
		wire.WriteString(strings.TrimRight(line, "\r\n") + "\r\n")
	}
	return wire.Bytes()
}

func widest(text string, measure func(string) int) (most int) {
	for line := range strings.SplitSeq(text, "\n") {
		most = max(most, measure(line))
	}
	return most
}

func quotedPrintable(text string) string {
	var encoded strings.Builder
	w := quotedprintable.NewWriter(&encoded)
	_, _ = w.Write([]byte(text)) // a Builder never fails
	_ = w.Close()
	return encoded.String()
}

// writeField folds a value at its spaces.
func writeField(wire *bytes.Buffer, f Field) {
	words := strings.Fields(article.OneLine(f.Value))
	if len(words) == 0 {
		return
	}
	wire.WriteString(f.Name + ":")
	width := len(f.Name) + 1
	for i, word := range words {
		if i > 0 && width+1+len(word) > longestLine {
			wire.WriteString("\r\n")
			width = 0
		}
		wire.WriteString(" " + word)
		width += 1 + len(word)
	}
	wire.WriteString("\r\n")
}
