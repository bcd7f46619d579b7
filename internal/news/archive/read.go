package archive

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/usenetdht/usenetdht/internal/base/packed"
)

// maxLayers bounds how deeply compressed files may be nested, and so may bundles: one can hold itself.
const maxLayers = 3

// padding is what editors and concatenation leave around the entries of a file.
const padding = "\r\n\x1a\ufeff"

var (
	unbatchLine = regexp.MustCompile(`^#! [bcg]unbatch\n`)
	idField     = regexp.MustCompile(`(?i)\nMessage-ID:\s*<`)
)

// foreign lists formats that are not read, so that the user can be told what to do.
var foreign = []struct{ magic, what string }{
	{"7z\xbc\xaf\x27\x1c", "a 7z archive; unpack it first"},
	{"Rar!\x1a\x07", "a RAR archive; unpack it first"},
	{"LZIP\x01", "packed with lzip; unpack it first"},
	{"\x04\x22\x4d\x18", "packed with lz4; unpack it first"},
	{"\x5d\x00\x00", "packed with lzma; unpack it first"},
	{"\x01\x01\x01\x01", "an MMDF mailbox; save it as an mbox first"},
	{"#! c7unbatch\n", "a batch in seven bits; give it to INN's rnews"},
	{"\xff\xfe", "in UTF-16; articles must keep the bytes that they were posted with"},
	{"\xfe\xff", "in UTF-16; articles must keep the bytes that they were posted with"},
}

// A file is one on disk, standard input, or a member of a bundle.
type file struct {
	name   string
	source io.Reader
	memory []byte // for its window, or nil
	depth  int    // the bundles that it is in
}

// read yields the items of a file, whose format it tells by content. It reports whether to go on.
func (f file) read(yield func(Item) bool) bool {
	if fault := markedInPath(f.name); fault != nil {
		return yield(Item{File: f.name, Fault: fault})
	}
	w, err := unpack(newWindow(f.source, f.memory))
	switch {
	case err != nil:
		return yield(Item{File: f.name, Fault: err})
	case isBundle(w.peek(lookahead)):
		return f.readBundle(w, yield)
	}
	padded := w.skipPadding()
	var read func(*Item)
	switch start := w.peek(lookahead); {
	case bytes.Contains(start, []byte("\r\r")) && !bytes.Contains(start, lf):
		return yield(Item{File: f.name, Fault: unreadf("its lines end in CR alone; convert them to LF")})
	case bytes.HasPrefix(start, []byte(rnewsMarker)):
		read = w.readRnews
	case bytes.HasPrefix(start, []byte(mboxMarker)):
		read = (&mboxReader{window: w, ofPatches: patchFrame.Match(start)}).read
	case savedLine.Match(start):
		read = (&savedReader{window: w}).read
	default:
		it := Item{File: f.name, InBundle: f.depth > 0}
		if padded {
			it.Mends = []string{"dropped the byte-order mark or empty lines before its header"}
		}
		w.readArticle(&it)
		if _, inSpool := it.Number(); !inSpool { // where any mark is the author's
			it.dropIfDeleted()
		}
		return yield(it)
	}
	var last Item
	for len(w.peek(1)) > 0 {
		last = Item{File: f.name, Line: w.line}
		read(&last)
		if !yield(last) {
			return false
		}
	}
	if err := w.failure(); err != nil && !last.Unread() {
		return yield(Item{File: f.name, Line: w.line, Fault: err})
	}
	return true
}

func unpack(w *window) (*window, error) {
	for layers := 0; ; layers++ {
		w.take(len(unbatchLine.Find(w.peek(lookahead))))
		if !packed.Is(w.peek(packed.MagicSize)) {
			return w, nil
		}
		if layers == maxLayers {
			return nil, unreadf("it is compressed more than %d times over", maxLayers)
		}
		inner, err := packed.Open(w)
		if err != nil {
			return nil, unreadable(err)
		}
		w = newWindow(inner, nil)
	}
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
		if bytes.HasPrefix(start, []byte(f.magic)) {
			return unreadf("it is %s", f.what)
		}
	}
	_, isANews := fromANews(start)
	switch {
	case len(start) == 0:
		return errors.New("the file is empty")
	case beginsWithField(start) || isANews:
		return nil
	case idField.Match(start):
		return unreadf("it seems to hold articles, but not from its first line on: it begins %+.24q", start)
	}
	return fmt.Errorf("it is not an article, an mbox or an rnews batch: it begins %+.24q", start)
}
