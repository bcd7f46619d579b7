package frontend

import (
	"crypto/rand"
	"errors"
	"io"
	"os"
	"path"
	"path/filepath"
	"strings"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
)

const (
	indexFolder     = "index"
	snapshotsFolder = "snapshots"
)

// Snapshot passes visit the accounts and a consistent copy of the index, with their paths in
// the front end's folder. A server that opens them gives no number that this one has given.
func (s *Server) Snapshot(visit func(name string, size int64, content io.Reader) error) (err error) {
	fs, now := s.config.FS, s.config.Now()
	if standing := s.index.Numbering(); standing.Mode == index.Following {
		now = standing.Complete
	}
	dir := filepath.Join(s.config.Dir, snapshotsFolder, rand.Text())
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

	stale := now.UTC().Format(time.RFC3339) + "\n"
	if err := visit(datadir.Stale, int64(len(stale)), strings.NewReader(stale)); err != nil {
		return err
	}
	if err := send(usersFile, filepath.Join(s.config.Dir, usersFile)); err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	names, err := fs.List(dir)
	for i := 0; i < len(names) && err == nil; i++ {
		err = send(path.Join(indexFolder, names[i]), filepath.Join(dir, names[i]))
	}
	return err
}
