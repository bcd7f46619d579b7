package adb

import (
	"bufio"
	"bytes"
	"errors"
	"hash/crc32"
	"io"
)

// scan visits the sound records between two offsets of a file, and passes over anything else.
func scan(f io.ReaderAt, offset, end int64, visit func(r record, offset int64) error) error {
	in := bufio.NewReaderSize(io.NewSectionReader(f, offset, end-offset), 256<<10)
	for offset+recordHeaderSize <= end {
		header, err := in.Peek(recordHeaderSize)
		if err != nil {
			return err
		}
		r, sound := parseRecord(header, offset)
		if !sound {
			skip := bytes.IndexByte(header[1:], recordMagic[0]) + 1
			if skip == 0 {
				skip = recordHeaderSize
			}
			_, _ = in.Discard(skip) // buffered
			offset += int64(skip)
			continue
		}

		_, _ = in.Discard(recordHeaderSize)
		sum, err := checksumNext(in, r.size)
		switch {
		case err != nil && !errors.Is(err, io.EOF):
			return err
		case err != nil || sum != r.checksum:
			// A torn record claims room that later records may have taken.
			offset += recordHeaderSize
			in.Reset(io.NewSectionReader(f, offset, end-offset))
		default:
			if err := visit(r, offset); err != nil {
				return err
			}
			offset += int64(recordHeaderSize + r.size)
		}
	}
	return nil
}

// checksumNext consumes some bytes, and returns their checksum. It fails with io.EOF if there are too few.
func checksumNext(in *bufio.Reader, size int) (sum uint32, err error) {
	for size > 0 && err == nil {
		var chunk []byte
		chunk, err = in.Peek(min(size, in.Size()))
		sum = crc32.Update(sum, castagnoli, chunk)
		_, _ = in.Discard(len(chunk)) // buffered
		size -= len(chunk)
	}
	return sum, err
}
