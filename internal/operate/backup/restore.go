package backup

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/klauspost/compress/gzip"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/base/kv"
)

// A Restoration says what Restore has done.
type Restoration struct {
	Label
	KeptObjects bool // the folder had some, which were left as they were
}

// Restore fills the data folder of a stopped node from a backup, which may be gzipped.
// It replaces nothing: what is left of the same node is newer, and stays.
func Restore(file, data string) (r Restoration, err error) {
	if r.Label, err = readFile(file, skip); err != nil {
		return r, err
	}
	if info, err := os.Stat(data); err == nil && info.Sys().(*syscall.Stat_t).Uid != uint32(os.Geteuid()) {
		return r, fmt.Errorf("%s belongs to another user, who could not use the files; run this as that user", data)
	}
	dir, err := datadir.Open(data)
	if err != nil {
		return r, err
	}
	defer func() { err = errors.Join(err, dir.Close()) }()
	if err := dir.CheckRestored(); err != nil {
		return r, err
	}
	state, err := dir.ReadState()
	switch known := state.GetNodeId() != ""; {
	case err != nil:
		return r, err
	case known && state.GetNodeId() != r.NodeID.String():
		return r, fmt.Errorf("%s belongs to another node than %s; restore into an empty --data", data, r.Node)
	case r.News && inUse(dir.Path(datadir.News)):
		return r, fmt.Errorf("%s is not empty; if it is damaged, move it aside first", dir.Path(datadir.News))
	}
	r.KeptObjects = inUse(dir.Path(datadir.Objects))
	hadSecret := dir.Has(datadir.Secret)

	// The node must not start on half a backup, and will not with this file there.
	if err := dir.Write(datadir.Restoring, nil); err != nil {
		return r, err
	}
	_, err = readFile(file, func(name string, copyTo func(io.Writer) error) error {
		spare := name == datadir.NextSecret || name == datadir.OldSecret // of a change that a newer secret has ended
		if dir.Has(name) || spare && hadSecret || r.KeptObjects && strings.HasPrefix(name, datadir.Objects+"/") {
			return nil
		}
		return extract(dir.Path(name), copyTo)
	})
	if err != nil {
		return r, err
	}
	return r, dir.Remove(datadir.Restoring)
}

// inUse reports whether a folder holds anything. It may be a disk of its own.
func inUse(dir string) bool {
	entries, _ := os.ReadDir(dir) // it need not exist
	return slices.ContainsFunc(entries, func(e os.DirEntry) bool { return e.Name() != "lost+found" })
}

func readFile(path string, visit func(string, func(io.Writer) error) error) (Label, error) {
	f, err := os.Open(path)
	if err != nil {
		return Label{}, err
	}
	defer func() { _ = f.Close() }()
	buffered := bufio.NewReaderSize(f, 1<<20)
	var in io.Reader = buffered
	if magic, _ := buffered.Peek(2); bytes.Equal(magic, []byte{0x1f, 0x8b}) {
		if in, err = gzip.NewReader(buffered); err != nil {
			return Label{}, fmt.Errorf("%s: %w", path, errDamaged)
		}
	}
	label, err := read(in, visit)
	if err != nil {
		return label, fmt.Errorf("%s: %w", path, err)
	}
	return label, nil
}

func extract(path string, copyTo func(io.Writer) error) error {
	if err := kv.MakeDir(vfs.Default, filepath.Dir(path)); err != nil {
		return err
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	return errors.Join(copyTo(f), f.Sync(), f.Close(), kv.SyncDir(vfs.Default, filepath.Dir(path)))
}
