package backup

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path"
	"time"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/cluster/ownership"
	"github.com/usenetdht/usenetdht/internal/cluster/secrets"
)

// A Source is the parts of a running node that a backup is made from.
type Source struct {
	Self    chord.Node
	Dir     *datadir.Dir
	Owner   ownership.Owner
	Secrets *secrets.Rotator
	News    *frontend.Server // nil without that role
	Store   *adb.Store       // likewise
	Now     func() time.Time
}

// Backup writes what the cluster could not give back to this node and, if asked, its objects too.
func (s Source) Backup(to io.Writer, objects bool) error {
	label := Label{
		Node:    s.Self.Name(),
		NodeID:  s.Self.ID,
		Time:    s.Now().UTC(),
		News:    s.News != nil,
		Objects: objects && s.Store != nil,
	}
	w, err := NewWriter(to, label)
	if err != nil {
		return err
	}
	if err := s.addOwnFiles(w); err != nil {
		return err
	}
	if label.News {
		if err := s.addStore(w, datadir.News, s.News.Snapshot); err != nil {
			return err
		}
	}
	if label.Objects { // last, so that they cover what the index lists
		if err := s.addStore(w, datadir.Objects, s.Store.Snapshot); err != nil {
			return err
		}
	}
	return w.Close()
}

type ownFile struct {
	name    string
	content []byte
}

func (s Source) addOwnFiles(w *Writer) error {
	files, err := s.readOwnFiles()
	if err != nil {
		return err
	}
	for _, f := range files {
		if err := w.Add(f.name, int64(len(f.content)), bytes.NewReader(f.content)); err != nil {
			return err
		}
	}
	return nil
}

// readOwnFiles reads the files beside the stores, all at one step of a rotation. They are
// read into memory, so that a slow reader of the backup does not hold the rotation up.
func (s Source) readOwnFiles() ([]ownFile, error) {
	resume := s.Secrets.Pause()
	defer resume()
	var files []ownFile
	for _, name := range []string{datadir.State, datadir.Secret, datadir.NextSecret, datadir.OldSecret, datadir.Takedowns} {
		content, err := s.Dir.Read(name)
		if errors.Is(err, os.ErrNotExist) {
			continue
		}
		if err != nil {
			return nil, err
		}
		files = append(files, ownFile{name, content})
	}
	return files, nil
}

func (s Source) addStore(w *Writer, store string, snapshot func(func(string, int64, io.Reader) error) error) error {
	add := func(name string, size int64, content io.Reader) error {
		return w.Add(path.Join(store, name), size, content)
	}
	owner := s.Owner.Label()
	if err := add(ownership.FileName, int64(len(owner)), bytes.NewReader(owner)); err != nil {
		return err
	}
	return snapshot(add)
}
