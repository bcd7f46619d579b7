package adb

import (
	"cmp"
	"errors"
	"io"
	"os"
	"slices"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/buffers"
	"github.com/usenetdht/usenetdht/internal/base/squeeze"
)

var errDamaged = errors.New("damaged record")

// Has reports whether the index holds a key.
func (s *Store) Has(key chord.ID) (bool, error) {
	l, err := s.locate(key)
	return l.stored(), err
}

// Get returns an object, checked against its checksum. A damaged object is
// forgotten, so that it can be put again, and gives [ErrNotFound].
//
// If buffer is not nil, Get reads into it, growing it as needed, and the
// object's data is valid until the buffer is used again.
func (s *Store) Get(key chord.ID, buffer *[]byte) (Object, error) {
	l, err := s.locate(key)
	for err == nil && l.stored() {
		var data []byte
		data, err = s.read(key, l, buffer)
		if err == nil {
			return Object{key, l.expiry, data}, nil
		}
		if !errors.Is(err, errDamaged) {
			return Object{}, err
		}
		if err := s.dropDamaged(key, l); err != nil {
			return Object{}, errors.Join(ErrNotFound, err)
		}
		l, err = s.locate(key) // a rewrite may have moved it, and unlinked the file
	}
	return Object{}, cmp.Or(err, ErrNotFound)
}

// read returns an object's plain bytes. They lie in buffer, unless that is nil.
func (s *Store) read(key chord.ID, l location, buffer *[]byte) ([]byte, error) {
	if buffer == nil {
		buffer = new([]byte)
	}
	r, data, err := s.readRecord(key, l, buffer)
	if err != nil || r.kind != packedRecord {
		return data, err
	}
	block := buffers.Get(len(data))
	defer buffers.Put(block)
	data, err = squeeze.Primed.Unpack(*buffer, append(*block, data...))
	if err != nil {
		return nil, errDamaged
	}
	*buffer = data
	return data, nil
}

// readRecord returns a record and its data as they are stored, checked against their checksums.
func (s *Store) readRecord(key chord.ID, l location, buffer *[]byte) (record, []byte, error) {
	*buffer = slices.Grow((*buffer)[:0], recordHeaderSize+l.size)
	b := (*buffer)[:recordHeaderSize+l.size]
	n, err := s.readers.readAt(l.file, b, l.offset)
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, os.ErrNotExist) {
		return record{}, nil, err
	}
	r, sound := parseRecord(b[:n], l.offset)
	data := b[recordHeaderSize:]
	if !sound || n < len(b) || r.key != key || r.checksum != checksum(data) {
		return record{}, nil, errDamaged
	}
	return r, data, nil
}

func (s *Store) dropDamaged(key chord.ID, l location) error {
	dropped, err := s.forget([]chord.ID{key}, func(now location) bool { return now == l })
	if dropped == 0 {
		return err
	}
	s.config.Log.Error("an object is damaged on disk and was dropped", "key", key, "file", l.file, "offset", l.offset)
	err = errors.Join(err, s.noteDamage(key, l.expiry))
	s.damaged.Add(1)
	return err
}

// forget removes keys from the index. It spares a key whose location is no longer the one
// meant, since a Put may have stored it anew. Their bytes become remnants.
func (s *Store) forget(keys []chord.ID, meant func(location) bool) (dropped int, err error) {
	s.writing.Lock()
	defer s.writing.Unlock()
	e := s.newEdit()
	for _, key := range keys {
		l, err := e.locate(key)
		if err != nil {
			return 0, err
		}
		if l.stored() && meant(l) {
			e.replace(key, l, location{})
		}
	}
	return len(e.objects), e.commit(pebble.Sync)
}
