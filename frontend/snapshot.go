package frontend

import (
	"crypto/rand"
	"errors"
	"io"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
)

// Snapshot passes visit the accounts and a consistent copy of the index, with their paths in
// the front end's folder. A server that opens them gives no number that this one has given.
func (s *Server) Snapshot(visit func(name string, size int64, content io.Reader) error) (err error) {
	fs := s.config.FS
	stale := s.numberer.StaleNote() // before the copy, which is then at least that current
	dir := filepath.Join(s.path(snapshotsFolder), rand.Text())
	defer func() { err = errors.Join(err, fs.RemoveAll(dir)) }()
	if err := s.index.Checkpoint(dir); err != nil {
		return err
	}
	send := func(name, from string) error {
		f, err := fs.Open(from)
		if err != nil {
			return err
		}
		info, err := f.Stat()
		if err == nil {
			err = visit(name, info.Size(), f)
		}
		return errors.Join(err, f.Close())
	}

	if err := visit(datadir.Stale, int64(len(stale)), strings.NewReader(stale)); err != nil {
		return err
	}
	if err := send(usersFile, s.path(usersFile)); err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	names, err := fs.List(dir)
	if err != nil {
		return err
	}
	for _, name := range names {
		if err := send(path.Join(indexFolder, name), filepath.Join(dir, name)); err != nil {
			return err
		}
	}
	return nil
}
