package archive

import (
	"bytes"
	"cmp"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/klauspost/compress/gzip"
)

// maxLayers bounds how deeply compressed files may be nested: one can hold itself.
const maxLayers = 3

// padding is what editors and concatenation leave around the entries of a file.
const padding = "\r\n\x1a\ufeff"

var (
	unbatchLine = regexp.MustCompile(`^#! [bcg]unbatch\n`)
	bzip2Magic  = regexp.MustCompile(`^BZh[1-9]1AY&SY`)
)

// foreign lists formats that are not read, so that the user can be told what to do.
var foreign = []struct {
	offset      int
	magic, what string
}{
	{257, "ustar", "a tar archive; unpack it first"},
	{0, "PK\x03\x04", "a zip archive; unpack it first"},
	{0, "\x1f\x9d", "packed with compress; unpack it first, with gunzip"},
	{0, "\xfd7zXZ", "packed with xz; unpack it first"},
	{0, "\x28\xb5\x2f\xfd", "packed with zstd; unpack it first"},
	{0, "\xff\xfe", "in UTF-16; articles must keep the bytes that they were posted with"},
	{0, "\xfe\xff", "in UTF-16; articles must keep the bytes that they were posted with"},
}

// stream yields the items of one file, whose format it tells by content. It reports whether to go on.
func (r *Reader) stream(name string, source io.Reader, yield func(Item) bool) bool {
	w, err := unpack(newWindow(counted{source, r.Progress}, r.memory))
	if err != nil {
		return yield(Item{File: name, Fault: err})
	}
	padded := w.skipPadding()
	var read func(*Item)
	switch start := w.peek(lookahead); {
	case bytes.Contains(start, []byte("\r\r")) && !bytes.Contains(start, lf):
		return yield(Item{File: name, Fault: errors.New("its lines end in CR alone; convert them to LF")})
	case bytes.HasPrefix(start, []byte(rnewsMarker)):
		read = w.readRnews
	case bytes.HasPrefix(start, []byte(mboxMarker)):
		read = w.readMbox
	default:
		it := Item{File: name}
		if padded {
			it.Mends = []string{"dropped the byte-order mark or empty lines before its header"}
		}
		w.readArticle(&it)
		return yield(it)
	}
	var last Item
	for len(w.peek(1)) > 0 {
		last = Item{File: name, Line: w.line}
		read(&last)
		if !yield(last) {
			return false
		}
	}
	if err := w.failure(); err != nil && last.Fault == nil {
		return yield(Item{File: name, Line: w.line, Fault: err})
	}
	return true
}

func unpack(w *window) (*window, error) {
	for range maxLayers {
		w.take(len(unbatchLine.Find(w.peek(lookahead))))
		var (
			inner io.Reader
			err   error
		)
		switch start := w.peek(lookahead); {
		case bytes.HasPrefix(start, []byte("\x1f\x8b")):
			inner, err = gzip.NewReader(io.MultiReader(bytes.NewReader(w.held), w.source))
		case bzip2Magic.Match(start):
			inner = bzip2.NewReader(io.MultiReader(bytes.NewReader(w.held), w.source))
		default:
			return w, nil
		}
		if err != nil {
			return nil, unreadable(err)
		}
		w = newWindow(inner, nil)
	}
	return w, nil
}

func (w *window) skipPadding() bool {
	start := w.peek(lookahead)
	return len(w.take(len(start)-len(bytes.TrimLeft(start, padding)))) > 0
}

// readArticle takes a file that should be one article.
func (w *window) readArticle(it *Item) {
	if err := whyNoArticle(w.peek(lookahead)); err != nil {
		it.Fault = cmp.Or(w.failure(), err)
		return
	}
	switch text := w.peek(MaxSize + 1); {
	case len(text) > MaxSize:
		it.Fault = ErrTooLarge
	case w.failure() != nil:
		it.Fault = w.failure()
	case inWireFormat(text):
		it.Wire = bytes.Clone(text[:len(text)-len(".\r\n")])
		if _, inSpool := it.Number(); !inSpool { // elsewhere, the dot might be the author's
			it.Mends = append(it.Mends, "took its last line, a lone dot, for the terminator of NNTP's wire format")
		}
	default:
		it.setText(text, lineEndsOf(text))
	}
}

func whyNoArticle(start []byte) error {
	for _, f := range foreign {
		if len(start) > f.offset && bytes.HasPrefix(start[f.offset:], []byte(f.magic)) && (f.offset == 0 || bytes.IndexByte(start[:f.offset], 0) >= 0) {
			return fmt.Errorf("it is %s", f.what)
		}
	}
	_, isANews := fromANews(start)
	switch {
	case len(start) == 0:
		return errors.New("the file is empty")
	case !beginsWithField(start) && !isANews:
		return fmt.Errorf("it is not an article, an mbox or an rnews batch: it begins %+.24q", start)
	}
	return nil
}

type counted struct {
	io.Reader
	progress func(bytes int)
}

func (c counted) Read(b []byte) (int, error) {
	n, err := c.Reader.Read(b)
	if c.progress != nil {
		c.progress(n)
	}
	return n, err
}
