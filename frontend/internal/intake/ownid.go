package intake

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/usenetdht/usenetdht/internal/news/article"
)

// ownID returns the Message-ID of a text that cannot be read as an article, or "".
// A post is offered under no ID, so this is the only one by which its poster can ask about it.
func (b *Buffer) ownID() string { return cmp.Or(b.id, idIn(b.start(nil))) }

// start returns as much of the text, and of more that follows it, as a header may fill.
func (b *Buffer) start(more []byte) []byte {
	text := b.text[:min(len(b.text), article.MaxHeaderSize)]
	if b.file != nil {
		text = make([]byte, article.MaxHeaderSize)
		n, _ := b.file.ReadAt(text, 0) // whatever can be read will do
		text = text[:n]
	}
	return slices.Concat(text, more[:min(len(more), article.MaxHeaderSize-len(text))])
}

// idIn finds a valid Message-ID in a header that may be malformed or cut short.
func idIn(text []byte) string {
	for _, end := range []string{"\n\r\n", "\n\n"} {
		text, _, _ = bytes.Cut(text, []byte(end))
	}
	id := article.Header(text).Get("Message-ID")
	if !article.ValidID(id) {
		return ""
	}
	return id
}
