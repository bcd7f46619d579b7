package adb

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/kv"
)

// A remnant is bytes in a bucket file that the index does not serve: a copy that has been
// replaced or dropped or, under the zero key, what a failed or torn write has left.
//
// Erase can promise that no copy is left only because every byte of object data in the files
// belongs to a location or to a remnant. Whatever takes an object out of the index and leaves
// its file in place must record a remnant in the same edit, or flag the file as vacating, which
// Erase then searches. Nobody knows whose bytes a torn write holds, so each Erase overwrites all of those.
type remnant struct {
	key            chord.ID
	file           uint64
	offset, length int64
}

func remnantAt(key chord.ID, l location) remnant {
	return remnant{key, l.file, l.offset, int64(recordHeaderSize + l.size)}
}

func remnantsOf(key chord.ID) []byte { return append([]byte{remnantPrefix}, key[:]...) }

func (r remnant) indexKey() []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(remnantsOf(r.key), r.file), uint64(r.offset))
}

func (s *Store) eachRemnant(prefix []byte, visit func(remnant) error) error {
	const keySize = 1 + len(chord.ID{}) + 8 + 8
	end := slices.Concat(prefix, bytes.Repeat([]byte{0xff}, keySize))
	return kv.Scan(s.db, prefix, end, func(key, value []byte) error {
		if len(key) != keySize || len(value) != 8 {
			return kv.Malformed(key)
		}
		return visit(remnant{
			key:    chord.ID(key[1:]),
			file:   binary.BigEndian.Uint64(key[keySize-16:]),
			offset: int64(binary.BigEndian.Uint64(key[keySize-8:])),
			length: int64(binary.BigEndian.Uint64(value)),
		})
	})
}

// Erase overwrites every copy of some objects in the bucket files. Until the store is
// closed, a Put of one of their keys succeeds and stores nothing.
func (s *Store) Erase(keys ...chord.ID) error {
	if len(keys) == 0 {
		return nil
	}
	s.reclaiming.Lock()
	defer s.reclaiming.Unlock()
	s.writing.Lock()
	for _, key := range keys {
		s.barred[key] = true
	}
	s.writing.Unlock()
	if _, err := s.forget(keys, func(location) bool { return true }); err != nil {
		return err
	}
	vacated, err := s.findVacated(keys)

	s.writing.Lock()
	defer s.writing.Unlock()
	errs := []error{err}
	erase := func(r remnant) error {
		if f := s.files.byNumber[r.file]; f != nil {
			if err := s.overwrite(f, r); err != nil {
				return fmt.Errorf("cannot erase from %s: %w", f.path, err)
			}
		}
		return s.deleteFromIndex(r.indexKey())
	}
	for _, r := range vacated {
		errs = append(errs, erase(r))
	}
	for _, key := range append(slices.Clip(keys), chord.ID{}) {
		errs = append(errs, s.eachRemnant(remnantsOf(key), erase))
	}
	return errors.Join(errs...)
}

// findVacated searches the files that are on their way out for copies of some objects, and for bytes that belong to no record.
func (s *Store) findVacated(keys []chord.ID) (found []remnant, err error) {
	var files []file
	s.writing.Lock()
	for _, f := range s.files.byNumber {
		if f.vacating || f.disowned {
			files = append(files, *f)
		}
	}
	s.writing.Unlock()
	keys = slices.SortedFunc(slices.Values(keys), chord.ID.Compare)
	for _, f := range files {
		end := int64(fileHeaderSize) // of the last sound record
		skipTo := func(offset int64) {
			if offset > end {
				found = append(found, remnant{file: f.number, offset: end, length: offset - end})
			}
		}
		failure := scan(bucketReader{s, f.number}, end, f.size, func(r record, offset int64) error {
			skipTo(offset)
			end = offset + int64(recordHeaderSize+r.size)
			if _, wanted := slices.BinarySearchFunc(keys, r.key, chord.ID.Compare); wanted {
				found = append(found, remnant{r.key, f.number, offset, end - offset})
			}
			return nil
		})
		switch {
		case failure == nil || errors.Is(failure, io.EOF):
			skipTo(f.size)
		case !errors.Is(failure, os.ErrNotExist):
			err = errors.Join(err, fmt.Errorf("cannot search %s: %w", f.path, failure))
		}
	}
	return found, err
}

// overwrite leaves a record of zeros, so that the file can still be walked.
func (s *Store) overwrite(f *file, r remnant) error {
	info, err := s.config.FS.Stat(f.path)
	if errors.Is(err, os.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	w, err := s.files.writer(f)
	if err != nil {
		return err
	}
	for end := min(r.offset+r.length, info.Size()); r.offset < end; {
		blank := make([]byte, min(end-r.offset, recordHeaderSize+MaxObjectSize))
		if len(blank) >= recordHeaderSize {
			newRecord(erasedRecord, Object{Data: blank[recordHeaderSize:]}).append(blank[:0], r.offset)
		}
		if _, err := w.WriteAt(blank, r.offset); err != nil {
			return err
		}
		r.offset += int64(len(blank))
	}
	return w.SyncData()
}

const remnantsPerBatch = 4096

// dropRemnants forgets the remnants of a file that is going.
func (s *Store) dropRemnants(file uint64) error {
	batch := s.db.NewBatch()
	commit := func() error {
		full := batch
		batch = s.db.NewBatch()
		return s.fuse.Do(func() error { return errors.Join(full.Commit(pebble.NoSync), full.Close()) })
	}
	defer func() { _ = batch.Close() }() // it is empty, or given up
	err := s.eachRemnant([]byte{remnantPrefix}, func(r remnant) error {
		if r.file != file {
			return nil
		}
		if err := batch.Delete(r.indexKey(), nil); err != nil || batch.Count() < remnantsPerBatch {
			return err
		}
		return commit()
	})
	if err != nil {
		return err
	}
	return commit()
}
