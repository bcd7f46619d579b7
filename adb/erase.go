package adb

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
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
// its file in place must record a remnant in the same edit. Nobody knows whose bytes a torn
// write holds, so each Erase overwrites all of those.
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
	if _, err := s.forget(keys, func(location) bool { return true }, true); err != nil {
		return err
	}

	s.writing.Lock()
	defer s.writing.Unlock()
	var errs []error
	for _, key := range append(slices.Clip(keys), chord.ID{}) {
		errs = append(errs, s.eachRemnant(remnantsOf(key), func(r remnant) error {
			if f := s.files.byNumber[r.file]; f != nil {
				if err := s.overwrite(f, r); err != nil {
					return fmt.Errorf("cannot erase from %s: %w", f.path, err)
				}
			}
			return s.deleteFromIndex(r.indexKey(), pebble.NoSync)
		}))
	}
	return errors.Join(errs...)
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

// dropRemnants forgets the remnants of a file that is gone, since its number may be used again.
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
		if err := batch.Delete(r.indexKey(), nil); err != nil || batch.Count() < reclaimStep {
			return err
		}
		return commit()
	})
	if err != nil {
		return err
	}
	return commit()
}
