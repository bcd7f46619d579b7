package transport

import (
	"encoding/binary"
	"errors"
	"io"

	"github.com/usenetdht/usenetdht/internal/base/buffers"
	"github.com/usenetdht/usenetdht/internal/base/squeeze"
)

// A frameReader turns frames back into the bytes that were written. It keeps its place
// when the source fails, so a read that has met its deadline can be tried again.
type frameReader struct {
	source io.Reader
	damage error // once set, the place of the next frame is unknown

	header     [frameHeaderSize]byte
	headerRead int
	left       int // bytes of the present frame that are still in the source

	block  *[]byte // of a packed frame, as far as it has come
	text   *[]byte // holds unread
	unread []byte
}

func (r *frameReader) read(b []byte) (int, error) {
	for len(b) > 0 {
		var err error
		switch {
		case r.damage != nil:
			return 0, r.damage
		case len(r.unread) > 0:
			return r.readText(b), nil
		case r.left == 0:
			err = r.readHeader()
		case r.block != nil:
			err = r.readBlock()
		default:
			return r.readPayload(b)
		}
		if err != nil {
			return 0, err
		}
	}
	return 0, nil
}

func (r *frameReader) readHeader() error {
	n, err := io.ReadFull(r.source, r.header[r.headerRead:])
	r.headerRead += n
	if r.headerRead == 0 {
		return err
	}
	if err != nil {
		return withinFrame(err)
	}
	r.headerRead = 0
	form := r.header[0]
	r.left = int(binary.BigEndian.Uint32(r.header[:]) & 0xffffff)
	switch {
	case form > packedFrame || r.left == 0 || r.left > maxFrameSize:
		r.damage = errBadFrame
	case form == packedFrame:
		r.block = buffers.Get(r.left)
	}
	return nil
}

func (r *frameReader) readPayload(b []byte) (int, error) {
	n, err := r.source.Read(b[:min(len(b), r.left)])
	r.left -= n
	if r.left == 0 { // the source will repeat its error
		return n, nil
	}
	return n, withinFrame(err)
}

// readBlock reads some of a packed frame, and unpacks it once it is whole.
func (r *frameReader) readBlock() error {
	block := *r.block
	n, err := r.readPayload(block[len(block):cap(block)])
	*r.block = block[:len(block)+n]
	if r.left > 0 {
		return err
	}
	r.text = buffers.Get(squeeze.Room(*r.block)) // one that had to grow would go back to a size that nobody asks for
	*r.text, err = squeeze.Plain.Unpack(*r.text, *r.block)
	if err != nil || len(*r.text) == 0 {
		r.damage = errBadFrame
	}
	r.unread = *r.text
	buffers.Put(r.block)
	r.block = nil
	return nil
}

func (r *frameReader) readText(b []byte) int {
	n := copy(b, r.unread)
	r.unread = r.unread[n:]
	if len(r.unread) == 0 {
		buffers.Put(r.text)
		r.text, r.unread = nil, nil
	}
	return n
}

func withinFrame(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
