// Package snapshot reads a running front end's files for a backup.
package snapshot

import (
	"crypto/rand"
	"errors"
	"io"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
)

// A Visitor is passed a file, with its path in the front end's folder.
type Visitor = func(name string, size int64, content io.Reader) error

// A Source is a front end's folder.
type Source struct {
	FS    vfs.FS
	Dir   string
	Index *index.Index
	// These are names in Dir. The last is for copies of the index.
	IndexFolder, UsersFile, ScratchFolder string
}

// Take passes visit a note for datadir.Stale, the accounts, and a consistent copy of the index.
// The note must have been made first, so that the copy is at least that current.
func (s Source) Take(stale string, visit Visitor) (err error) {
	copied := filepath.Join(s.Dir, s.ScratchFolder, rand.Text())
	defer func() { err = errors.Join(err, s.FS.RemoveAll(copied)) }()
	if err := s.Index.Checkpoint(copied); err != nil {
		return err
	}
	if err := visit(datadir.Stale, int64(len(stale)), strings.NewReader(stale)); err != nil {
		return err
	}
	if err := s.send(s.UsersFile, filepath.Join(s.Dir, s.UsersFile), visit); err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	names, err := s.FS.List(copied)
	if err != nil {
		return err
	}
	for _, name := range names {
		if err := s.send(path.Join(s.IndexFolder, name), filepath.Join(copied, name), visit); err != nil {
			return err
		}
	}
	return nil
}

func (s Source) send(name, from string, visit Visitor) error {
	f, err := s.FS.Open(from)
	if err != nil {
		return err
	}
	info, err := f.Stat()
	if err == nil {
		err = visit(name, info.Size(), f)
	}
	return errors.Join(err, f.Close())
}
