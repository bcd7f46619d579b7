package adb

import (
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/buffers"
)

const copyStep = 256 << 10

// CopyTo is Get for an object that is too large to hold: it writes the object to w, a part
// at a time. The checksum is known only at the end, so after an error w may have had wrong
// bytes. A copy that a rewrite has overtaken fails too, and can be tried again.
func (s *Store) CopyTo(w io.Writer, key chord.ID) error {
	l, err := s.locate(key)
	if err != nil || !l.stored() {
		return cmp.Or(err, ErrNotFound)
	}
	err = s.copyRecord(w, key, l)
	if errors.Is(err, errDamaged) {
		return errors.Join(ErrNotFound, s.dropDamaged(key, l))
	}
	return err
}

func (s *Store) copyRecord(w io.Writer, key chord.ID, l location) error {
	buffer := buffers.Get(copyStep)
	defer buffers.Put(buffer)
	header := (*buffer)[:recordHeaderSize]
	if err := s.readFromRecord(l, header, 0); err != nil {
		return err
	}
	r, sound := parseRecord(header, l.offset)
	if !sound || r.key != key {
		return errDamaged
	}
	if r.kind == packedRecord {
		data, err := s.read(key, l, buffer)
		if err == nil {
			_, err = w.Write(data)
		}
		return err
	}
	var sum uint32
	for at := 0; at < l.size; at += copyStep {
		part := (*buffer)[:min(copyStep, l.size-at)]
		if err := s.readFromRecord(l, part, recordHeaderSize+at); err != nil {
			return err
		}
		sum = crc32.Update(sum, castagnoli, part)
		if _, err := w.Write(part); err != nil {
			return err
		}
	}
	if sum != r.checksum {
		return errDamaged
	}
	return nil
}

// ReadPart fills part with an object's bytes from offset on, wherever the object is now.
// It cannot check them, so the caller must, against what CopyTo or Get has given.
func (s *Store) ReadPart(key chord.ID, part []byte, offset int) error {
	l, err := s.locate(key)
	for err == nil && l.stored() {
		read := l
		readErr := s.readPart(key, read, part, offset)
		l, err = s.locate(key) // a rewrite may have moved it meanwhile, or Erase overwritten it
		if err == nil && l == read {
			return readErr
		}
	}
	return cmp.Or(err, ErrNotFound)
}

func (s *Store) readPart(key chord.ID, l location, part []byte, offset int) error {
	buffer := buffers.Get(recordHeaderSize + min(l.size, maxPacked))
	defer buffers.Put(buffer)
	unpacked, err := s.unpack(key, l, buffer)
	if err != nil {
		return err
	}
	size := l.size
	if unpacked != nil {
		size = len(unpacked)
	}
	if offset < 0 || offset > size-len(part) {
		return fmt.Errorf("object %s has %d bytes, so none from %d to %d", key, size, offset, offset+len(part))
	}
	if unpacked == nil {
		return s.readFromRecord(l, part, recordHeaderSize+offset)
	}
	copy(part, unpacked[offset:])
	return nil
}

// unpack returns an object's plain bytes if it is packed, and otherwise nil.
func (s *Store) unpack(key chord.ID, l location, buffer *[]byte) ([]byte, error) {
	if l.size > maxPacked {
		return nil, nil
	}
	header := (*buffer)[:recordHeaderSize]
	if err := s.readFromRecord(l, header, 0); err != nil {
		return nil, err
	}
	if r, sound := parseRecord(header, l.offset); sound && r.kind != packedRecord {
		return nil, nil
	}
	return s.read(key, l, buffer)
}

func (s *Store) readFromRecord(l location, b []byte, offset int) error {
	n, err := s.readers.readAt(l.file, b, l.offset+int64(offset))
	switch {
	case n == len(b):
		return nil
	case errors.Is(err, io.EOF) || errors.Is(err, os.ErrNotExist):
		return errDamaged
	}
	return cmp.Or(err, errDamaged)
}
