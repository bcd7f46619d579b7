package adb

import (
	"context"
	"errors"
	"io"
	"maps"
	"os"
	"path"
	"slices"
)

// Snapshot passes visit each bucket file, as far as it is synced when the call begins,
// with its path in the store's folder. The files alone make a store that opens.
func (s *Store) Snapshot(visit func(name string, size int64, content io.Reader) error) error {
	release := s.packing.hold()
	defer release()
	// A rewrite would move objects into a file that is not listed here.
	if err := s.copying.Acquire(context.Background(), 1); err != nil {
		return err
	}
	defer s.copying.Release(1)
	s.writing.Lock()
	var files []file
	for _, number := range slices.Sorted(maps.Keys(s.files.byNumber)) {
		files = append(files, *s.files.byNumber[number])
	}
	s.writing.Unlock()
	for _, f := range files {
		r, err := s.config.FS.Open(f.path)
		if errors.Is(err, os.ErrNotExist) { // it has expired meanwhile, or was never written
			continue
		}
		if err != nil {
			return err
		}
		name := path.Join(bucketsFolder, folderName(f.number), fileName(f.bucket, f.number))
		if err := errors.Join(visit(name, f.size, io.NewSectionReader(r, 0, f.size)), r.Close()); err != nil {
			return err
		}
	}
	return nil
}
