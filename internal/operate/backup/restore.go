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
	"github.com/usenetdht/usenetdht/internal/cluster/nodestate"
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
	dir, err := datadir.Open(vfs.Default, data)
	if err != nil {
		return r, err
	}
	defer func() { err = errors.Join(err, dir.Close()) }()
	if err := checkFolder(dir, r.Label); err != nil {
		return r, err
	}
	r.KeptObjects = inUse(dir.Path(datadir.Objects))

	// The node must not start on half a backup, and will not with this file there.
	if err := dir.Write(datadir.Restoring, nil); err != nil {
		return r, err
	}
	if err := extractMissing(file, dir, r.KeptObjects); err != nil {
		return r, err
	}
	return r, dir.Remove(datadir.Restoring)
}

// checkFolder fails unless a folder can take a backup.
func checkFolder(dir *datadir.Dir, label Label) error {
	if err := dir.CheckRestored(); err != nil {
		return err
	}
	state, err := nodestate.Open(dir)
	if err != nil {
		return err
	}
	if id := state.Get().GetNodeId(); id != "" && id != label.NodeID.String() {
		return fmt.Errorf("%s belongs to another node than %s; restore into an empty --data", dir, label.Node)
	}
	if label.News && inUse(dir.Path(datadir.News)) {
		return fmt.Errorf("%s is not empty; if it is damaged, move it aside first", dir.Path(datadir.News))
	}
	return nil
}

// inUse reports whether a folder holds anything. It may be a disk of its own.
func inUse(dir string) bool {
	entries, _ := os.ReadDir(dir) // it need not exist
	return slices.ContainsFunc(entries, func(e os.DirEntry) bool { return e.Name() != "lost+found" })
}

// extractMissing extracts the files that the folder lacks.
func extractMissing(file string, dir *datadir.Dir, keepObjects bool) error {
	keepSecrets, err := dir.Has(datadir.Secret) // the backup's spare secret may be of a rotation that has ended since
	if err != nil {
		return err
	}
	_, err = readFile(file, func(name string, copyTo func(io.Writer) error) error {
		isSpareSecret := name == datadir.NextSecret || name == datadir.OldSecret
		isObject := strings.HasPrefix(name, datadir.Objects+"/")
		if isSpareSecret && keepSecrets || isObject && keepObjects {
			return nil
		}
		exists, err := dir.Has(name)
		if exists || err != nil {
			return err
		}
		return extract(dir.Path(name), copyTo)
	})
	return err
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
