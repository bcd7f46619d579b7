package node

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path"
	"strings"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/operate/backup"
)

// Backup writes what the cluster could not give back to this node and, if asked, its objects too.
func (n *Node) Backup(to io.Writer, objects bool) error {
	objects = objects && n.store != nil
	w, err := backup.NewWriter(to, backup.Label{
		Node: n.self.Name(), NodeID: n.self.ID, Time: n.options.Now().UTC(), News: n.news != nil, Objects: objects,
	})
	if err == nil {
		err = n.backUpIdentity(w)
	}
	// The objects come last, so that they cover what the index lists.
	if err == nil && n.news != nil {
		err = n.backUpStore(w, datadir.News, n.news.Snapshot)
	}
	if err == nil && objects {
		err = n.backUpStore(w, datadir.Objects, n.store.Snapshot)
	}
	if err != nil {
		return err
	}
	return w.Close()
}

func (n *Node) backUpIdentity(w *backup.Writer) error {
	names := []string{datadir.State, datadir.Secret, datadir.NextSecret, datadir.OldSecret, datadir.Takedowns}
	contents, errs := make([][]byte, len(names)), make([]error, len(names))
	n.rotation.mu.Lock()
	for i, name := range names {
		contents[i], errs[i] = os.ReadFile(n.dir.Path(name))
	}
	n.rotation.mu.Unlock()
	for i, name := range names {
		if errs[i] == nil {
			errs[i] = w.Add(name, int64(len(contents[i])), bytes.NewReader(contents[i]))
		}
		if errs[i] != nil && !errors.Is(errs[i], os.ErrNotExist) {
			return errs[i]
		}
	}
	return nil
}

func (n *Node) backUpStore(w *backup.Writer, store string, snapshot func(func(string, int64, io.Reader) error) error) error {
	add := func(name string, size int64, content io.Reader) error {
		return w.Add(path.Join(store, name), size, content)
	}
	owner := n.owner()
	if err := add(ownerFile, int64(len(owner)), strings.NewReader(owner)); err != nil {
		return err
	}
	return snapshot(add)
}
