package lookup

import (
	"encoding/binary"
	"slices"
)

// A reader's window doubles from the first size to the second while it reads in order.
const (
	narrowWindow = 4 << 10
	wideWindow   = 128 << 10
)

// A reader reads a generation's buckets for a cursor.
type reader struct {
	*generation
	window []byte
	start  int64 // of the window

	nextBucket, nextOffset int64 // after the one that was read last
}

func (g *generation) newReader() *reader {
	return &reader{generation: g, nextOffset: g.Buckets * lineSize}
}

func (g *generation) newCursor() *cursor {
	return &cursor{source: g.newReader(), buckets: g.Buckets, keySize: g.table.config.KeySize}
}

func (r *reader) readBucket(bucket int64) ([]byte, error) {
	offset := r.nextOffset
	if bucket != r.nextBucket {
		l, err := r.line(bucket)
		if err != nil {
			return nil, err
		}
		offset, _ = l.bucket()
	}
	b, err := r.read(offset, lengthSize)
	if err != nil {
		return nil, err
	}
	b, err = r.read(offset, lengthSize+int64(binary.BigEndian.Uint32(b))+checksumSize)
	if err != nil {
		return nil, err
	}
	r.nextBucket = bucket + 1
	r.nextOffset = offset + int64(len(b))
	return r.entriesOf(b, offset)
}

// read returns some bytes of the file, which are valid until the next call.
func (r *reader) read(offset, size int64) ([]byte, error) {
	if offset+size > r.Bytes {
		return nil, r.damaged(offset)
	}
	end := r.start + int64(len(r.window))
	if offset < r.start || offset+size > end {
		width := int64(narrowWindow)
		if r.start <= offset && offset <= end+narrowWindow {
			width = min(max(2*int64(len(r.window)), width), wideWindow)
		}
		width = min(max(width, size), r.Bytes-offset)
		r.start = offset
		r.window = slices.Grow(r.window[:0], int(width))
		if err := r.readAt(r.window[:width], offset); err != nil {
			return nil, err
		}
		r.window = r.window[:width]
	}
	return r.window[offset-r.start:][:size], nil
}
