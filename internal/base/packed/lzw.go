package packed

import (
	"errors"
	"io"
	"slices"
)

// The format of compress, in which news was batched. It is not that of compress/lzw.
//
//	1f 9d | flags | codes, the lowest bit first
//
// The flags' low five bits are the greatest width of a code, and the top bit says that code 256
// empties the table. Codes start 9 bits wide, and are written in groups of eight. When the
// width changes, the rest of the group is padding.
const (
	firstWidth = 9
	lastWidth  = 16
	literals   = 256
	clearCode  = 256
	noCode     = -1
)

var errBadLZW = errors.New("the data from compress is damaged")

type lzwReader struct {
	source   io.Reader
	maxWidth int
	clears   bool

	width int
	group []byte
	bit   int // the place of the next code in the group

	table    []lzwEntry // by code
	previous int
	text     []byte // of the previous code
	unread   []byte // the end of text
}

// An lzwEntry stands for the text of another code, and one more byte.
type lzwEntry struct {
	prefix uint16
	last   byte
}

func newLZW(source io.Reader) (io.Reader, error) {
	var header [3]byte
	if _, err := io.ReadFull(source, header[:]); err != nil {
		return nil, err
	}
	r := &lzwReader{source: source, maxWidth: int(header[2] & 0x1f), clears: header[2]&0x80 != 0, group: make([]byte, 0, lastWidth)}
	if r.maxWidth < firstWidth || r.maxWidth > lastWidth {
		return nil, errBadLZW
	}
	r.table = make([]lzwEntry, 0, 1<<r.maxWidth)
	r.reset()
	return r, nil
}

func (r *lzwReader) reset() {
	r.table = r.table[:literals]
	if r.clears {
		r.table = r.table[:clearCode+1]
	}
	r.previous = noCode
	r.setWidth(firstWidth)
}

func (r *lzwReader) setWidth(width int) {
	r.width = width
	r.group = r.group[:0]
}

func (r *lzwReader) Read(b []byte) (n int, err error) {
	for n < len(b) && err == nil {
		copied := copy(b[n:], r.unread)
		r.unread = r.unread[copied:]
		n += copied
		if n < len(b) {
			err = r.decode()
		}
	}
	return n, err
}

// decode takes one code, and leaves its text unread.
func (r *lzwReader) decode() error {
	code, err := r.nextCode()
	switch {
	case err != nil:
		return err
	case r.clears && code == clearCode:
		r.reset()
		return nil
	case code < len(r.table):
		r.spell(code)
	case code == len(r.table) && r.previous != noCode: // the entry that this very code makes
		r.text = append(r.text, r.text[0])
	default:
		return errBadLZW
	}
	if r.previous != noCode && len(r.table) < cap(r.table) {
		r.table = append(r.table, lzwEntry{uint16(r.previous), r.text[0]})
	}
	r.previous = code
	r.unread = r.text
	return nil
}

func (r *lzwReader) spell(code int) {
	r.text = r.text[:0]
	for ; code >= literals; code = int(r.table[code].prefix) {
		r.text = append(r.text, r.table[code].last)
	}
	r.text = append(r.text, byte(code))
	slices.Reverse(r.text)
}

func (r *lzwReader) nextCode() (int, error) {
	if len(r.table) >= 1<<r.width && r.width < r.maxWidth {
		r.setWidth(r.width + 1)
	}
	for r.bit+r.width > 8*len(r.group) {
		n, err := io.ReadFull(r.source, r.group[:r.width])
		if err != nil && (n == 0 || !errors.Is(err, io.ErrUnexpectedEOF)) { // the last group may be short
			return 0, err
		}
		r.group = r.group[:n]
		r.bit = 0
	}
	var bits int
	for i, b := range r.group[r.bit/8 : min(r.bit/8+3, len(r.group))] {
		bits |= int(b) << (8 * i)
	}
	code := bits >> (r.bit % 8) & (1<<r.width - 1)
	r.bit += r.width
	return code, nil
}
