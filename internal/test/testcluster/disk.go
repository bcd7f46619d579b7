package testcluster

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/base/kv"
)

// Erase removes a folder of the stores from the disk of a node that is down.
func (s *Site) Erase(name string) {
	s.t.Helper()
	Must(s.t, s.Disk.RemoveAll(filepath.Join(s.Settings.Data, name)))
}

// Wipe cuts the node's power and empties its stores and its journal. It keeps the files beside them, and so its identity.
func (s *Site) Wipe() {
	s.t.Helper()
	s.Kill()
	fresh := vfs.NewCrashableMem()
	Must(s.t, kv.MakeDir(fresh, s.Settings.Data))
	names, err := s.Disk.List(s.Settings.Data)
	Must(s.t, err)
	for _, name := range names {
		if !slices.Contains([]string{datadir.Objects, datadir.News, datadir.Journal}, name) {
			Must(s.t, kv.WriteFile(fresh, filepath.Join(s.Settings.Data, name), s.ReadFile(name)))
		}
	}
	s.Disk = fresh
}

// ReadFile returns a file of the node's data folder.
func (s *Site) ReadFile(name string) []byte {
	s.t.Helper()
	content, err := kv.ReadFile(s.Disk, filepath.Join(s.Settings.Data, name))
	Must(s.t, err)
	return content
}

// SetClock puts this node's clock ahead of the cluster's.
func (s *Site) SetClock(ahead time.Duration) { s.skew.Store(int64(ahead)) }

// Buckets returns the paths of the node's bucket files.
func (s *Site) Buckets() (paths []string) {
	root := filepath.Join(s.Settings.Data, datadir.Objects, "buckets")
	folders, _ := s.Disk.List(root) // there may be none
	for _, folder := range folders {
		names, _ := s.Disk.List(filepath.Join(root, folder))
		for _, name := range names {
			paths = append(paths, filepath.Join(root, folder, name))
		}
	}
	slices.Sort(paths)
	return paths
}

// FlipBit damages one of the node's bucket files, if it has any.
func (s *Site) FlipBit(rng *rand.Rand) {
	s.t.Helper()
	paths := s.Buckets()
	if len(paths) == 0 {
		return
	}
	f, err := s.Disk.OpenReadWrite(paths[rng.IntN(len(paths))], vfs.WriteCategoryUnspecified)
	Must(s.t, err)
	info, err := f.Stat()
	Must(s.t, err)
	if info.Size() > 0 {
		b, at := make([]byte, 1), rng.Int64N(info.Size())
		_, err = f.ReadAt(b, at)
		Must(s.t, err)
		_, err = f.WriteAt([]byte{b[0] ^ 1<<rng.IntN(8)}, at)
	}
	Must(s.t, errors.Join(err, f.Sync(), f.Close()))
}

// Overwrite damages the node's bucket files wherever they have a text, with another of the same length.
func (s *Site) Overwrite(text, with string) {
	s.t.Helper()
	for _, path := range s.Buckets() {
		f, err := s.Disk.OpenReadWrite(path, vfs.WriteCategoryUnspecified)
		Must(s.t, err)
		data, err := io.ReadAll(f)
		Must(s.t, err)
		_, err = f.WriteAt(bytes.ReplaceAll(data, []byte(text), []byte(with)), 0)
		Must(s.t, errors.Join(err, f.Sync(), f.Close()))
	}
}

// DamageIndex flips a bit in the first block of each table of a store's index. The node must be down.
func (s *Site) DamageIndex(store string) {
	s.t.Helper()
	index := filepath.Join(store, "index")
	names, err := s.Disk.List(filepath.Join(s.Settings.Data, index))
	Must(s.t, err)
	for _, name := range names {
		if filepath.Ext(name) == ".sst" || strings.HasPrefix(name, "lookup-") {
			table := s.ReadFile(filepath.Join(index, name))
			table[10] ^= 1
			Must(s.t, kv.WriteFile(s.Disk, filepath.Join(s.Settings.Data, index, name), table))
		}
	}
}

// RebuildObjectIndex does what verify --rebuild does, to a node that is down.
func (s *Site) RebuildObjectIndex() {
	s.t.Helper()
	store, err := adb.Rebuild(adb.Config{
		FS:  s.Disk,
		Dir: filepath.Join(s.Settings.Data, datadir.Objects),
		Due: func() time.Time { return time.Time{} },
	})
	Must(s.t, err)
	Must(s.t, store.Close())
}

// OnDisk calls fault before each disk operation, which fails if fault does. nil ends that.
func (s *Site) OnDisk(fault func(errorfs.Op) error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.fault = fault
}

func (s *Site) inject(op errorfs.Op) error {
	s.mu.Lock()
	fault := s.fault
	s.mu.Unlock()
	if fault == nil {
		return nil
	}
	return fault(op)
}
