package adb

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/internal/base/kv"
)

// replayStep is the number of objects that recovery holds in memory.
const replayStep = 1 << 16

// recover makes the index agree with the files. With no index, it builds one.
func (s *Store) recover() error {
	if err := s.findFiles(); err != nil {
		return err
	}
	if err := s.openTable(s.files); err != nil {
		return err
	}
	if err := s.convert(); err != nil {
		return err
	}
	for _, number := range slices.Sorted(maps.Keys(s.files.byNumber)) {
		f := s.files.byNumber[number]
		f.written = s.config.Now()
		if err := s.replay(f); err != nil {
			return fmt.Errorf("cannot recover the object store: %w", err)
		}
	}
	return s.syncIndex()
}

// findFiles matches the files on the disk with those in the index.
func (s *Store) findFiles() error {
	last, err := kv.GetNumber(s.db, lastFileKey)
	if err != nil {
		return err
	}
	s.files.last = last
	if err := s.files.discover(); err != nil {
		return err
	}
	known, err := s.loadFiles()
	if err != nil {
		return err
	}
	// A file that the index has forgotten may be back, after a crash or by an operator's hand.
	// Under its old number it would bring the entries that lapsed with it to life.
	for _, number := range slices.Sorted(maps.Keys(s.files.byNumber)) {
		if number > last || known[number] {
			continue
		}
		if err := s.files.renumber(s.files.byNumber[number]); err != nil {
			return err
		}
	}
	return s.loadMisfiled()
}

// Rebuild is Open after discarding the index and the tree. The store must not be open.
func Rebuild(config Config) (*Store, error) {
	fs := cmp.Or(config.FS, vfs.Default)
	if err := discardIndex(fs, config.Dir); err != nil {
		return nil, err
	}
	return Open(config)
}

// discardIndex first moves the index aside whole, since one that is half removed would not open.
func discardIndex(fs vfs.FS, dir string) error {
	index := fs.PathJoin(dir, indexFolder)
	aside := index + ".old"
	if err := fs.RemoveAll(aside); err != nil {
		return err
	}
	if err := fs.MkdirAll(index, 0o700); err != nil { // so that there is one to move
		return err
	}
	if err := fs.Rename(index, aside); err != nil {
		return err
	}
	if err := kv.SyncDir(fs, dir); err != nil {
		return err
	}
	return fs.RemoveAll(aside)
}

// replay indexes the part of a file that the index does not cover.
func (s *Store) replay(f *file) error {
	info, err := s.config.FS.Stat(f.path)
	if err != nil || f.sealed || info.Size() == f.size {
		return err
	}
	w, err := s.files.writer(f)
	if err != nil {
		return err
	}
	defer s.files.closeWriters()
	// If only the process died, the tail is readable and yet not on disk.
	if err := w.SyncData(); err != nil {
		return err
	}
	header := make([]byte, fileHeaderSize)
	n, err := w.ReadAt(header, 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	current, err := checkFileHeader(f.path, header[:n])
	if err != nil {
		return err
	}
	return s.editInSteps(func(e *edit, step func() error) error {
		end := max(f.size, fileHeaderSize) // of the last sound record
		skipTo := func(offset int64) {
			if offset > end {
				e.remnants = append(e.remnants, remnant{file: f.number, offset: end, length: offset - end})
			}
		}
		err := scan(w, end, info.Size(), func(r record, offset int64) error {
			skipTo(offset)
			end = offset + int64(recordHeaderSize+r.size)
			f.latest = max(f.latest, r.expiry)
			if r.kind == objectRecord {
				e.count(f, tally{loose: guessLoose(r.size)})
			}
			if err := e.replay(r, location{r.expiry, f.number, offset, r.size}); err != nil {
				return err
			}
			return step()
		})
		skipTo(info.Size())
		f.sealed = !current || info.Size() < f.size
		s.files.grow(f, info.Size())
		e.save(f)
		return err
	})
}

// replay indexes one record. Of two copies of an object, the one with the later expiry counts.
func (e *edit) replay(r record, at location) error {
	old, err := e.locate(r.key)
	if err != nil {
		return err
	}
	switch {
	case r.kind.isObject() && r.expiry >= old.expiry:
		e.replace(r.key, old, at)
	case r.kind.isObject() && (old.file != at.file || old.offset != at.offset):
		e.remnants = append(e.remnants, remnantAt(r.key, at))
	case r.kind == extensionRecord && r.expiry >= old.expiry && old.file == at.file:
		e.move(r.key, old, location{r.expiry, old.file, old.offset, old.size})
	}
	return nil
}

// editInSteps runs a change that may be too large for memory. The change calls
// step wherever it is safe to commit what there is so far.
func (s *Store) editInSteps(change func(e *edit, step func() error) error) error {
	e := s.newEdit()
	err := change(e, func() error {
		if len(e.objects) < replayStep {
			return nil
		}
		if err := e.commit(pebble.NoSync); err != nil {
			return err
		}
		if s.tree.Dirty() > maxDirty {
			s.keepUp(nil)
		}
		*e = *s.newEdit()
		return nil
	})
	if err != nil {
		return err
	}
	return e.commit(pebble.NoSync)
}
