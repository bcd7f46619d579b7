// Package datadir is a node's data folder.
//
//	node.json       package nodestate: identity, the cluster's charter and its members
//	cluster.secret  package secrets; while it is being changed, also cluster.secret.next or .old
//	objects/        package adb
//	news/           package frontend
//	journal/        package journal
//	takedowns.jsonl package takedown
//	lock, admin.sock, news.sock
//
// Every file is reached through one vfs.FS, so that a test can cut the power or fail an
// operation. Only the lock and the sockets are always on the real disk, where other processes see them.
package datadir

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/base/textfile"
)

// The names in a data folder.
const (
	State      = "node.json"
	Secret     = "cluster.secret"
	NextSecret = "cluster.secret.next"
	OldSecret  = "cluster.secret.old"
	Objects    = "objects"
	News       = "news"
	Journal    = "journal"
	Takedowns  = "takedowns.jsonl"
	Restoring  = "restoring"
	Socket     = "admin.sock"
	NewsSocket = "news.sock"
)

// Index names the database in Objects, and that in News.
const Index = "index"

// Cache names the read cache in News.
const Cache = "cache"

// Threads names the web reader's index in News. It can be removed, and is then built again.
const Threads = "threads"

// Stale names a file in News that says that the index is not the one that readers have
// last seen. It may hold the time, as in RFC 3339, at which the index was current.
const Stale = "stale"

// A Dir is a data folder that this process has to itself.
type Dir struct {
	fs   vfs.FS
	path string
	lock *os.File
}

// Open creates a data folder if need be, and locks it.
func Open(fs vfs.FS, path string) (*Dir, error) {
	lock, err := create(fs, path)
	if err != nil {
		return nil, fmt.Errorf("cannot use the data folder %s: %w", path, err)
	}
	if err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err != nil {
		_ = lock.Close()
		if errors.Is(err, syscall.EWOULDBLOCK) {
			return nil, fmt.Errorf("the data folder %s is in use by another process; stop that one, or give this one its own --data", path)
		}
		return nil, fmt.Errorf("cannot lock the data folder %s: %w", path, err)
	}
	return &Dir{fs, path, lock}, nil
}

// create makes the folder if it is not there, and opens its lock file.
func create(fs vfs.FS, path string) (*os.File, error) {
	if _, err := fs.Stat(path); err != nil {
		if err := kv.MakeDir(fs, path); err != nil {
			return nil, err
		}
	}
	if _, err := fs.Stat(filepath.Join(path, State)); err != nil {
		syncParents(fs, path)
	}
	if err := os.MkdirAll(path, 0o700); err != nil { // fs may not be the real disk
		return nil, err
	}
	return os.OpenFile(filepath.Join(path, "lock"), os.O_RDWR|os.O_CREATE, 0o600)
}

// syncParents makes the path to a new node's folder durable. Whoever made the folder may not
// have: the operator, or a start that failed. It does what it can, since a parent may be unreadable.
func syncParents(fs vfs.FS, path string) {
	for parent := filepath.Dir(path); parent != path; parent = filepath.Dir(path) {
		_ = kv.SyncDir(fs, parent)
		path = parent
	}
}

// Close unlocks the folder, even while a child process that is starting shares the lock's descriptor.
func (d *Dir) Close() error {
	return errors.Join(syscall.Flock(int(d.lock.Fd()), syscall.LOCK_UN), d.lock.Close())
}

// FS returns the disk that the folder is on.
func (d *Dir) FS() vfs.FS { return d.fs }

// String returns the folder's path.
func (d *Dir) String() string { return d.path }

// Path returns the path of something in the folder.
func (d *Dir) Path(names ...string) string { return filepath.Join(d.path, filepath.Join(names...)) }

// Has reports whether the folder holds any of some names. A disk that cannot tell is
// an error, since what is absent decides such things as whether a cluster is founded.
func (d *Dir) Has(names ...string) (bool, error) {
	for _, name := range names {
		_, err := d.fs.Stat(d.Path(name))
		if !errors.Is(err, os.ErrNotExist) {
			return err == nil, err
		}
	}
	return false, nil
}

// HasFilesIn reports whether any of some folders has more in it than a disk that has just been mounted there.
func (d *Dir) HasFilesIn(folders ...string) (bool, error) {
	for _, folder := range folders {
		names, err := d.fs.List(d.Path(folder))
		if err != nil && !errors.Is(err, os.ErrNotExist) {
			return false, err
		}
		if slices.ContainsFunc(names, func(name string) bool { return name != "lost+found" }) {
			return true, nil
		}
	}
	return false, nil
}

// CheckRestored fails if a restore into the folder was cut short.
func (d *Dir) CheckRestored() error {
	restoring, err := d.Has(Restoring)
	if restoring {
		return fmt.Errorf("a restore into %s was cut short; remove what it has made there, with the file %q, and restore again", d.path, Restoring)
	}
	return err
}

// Read returns a file's bytes.
func (d *Dir) Read(name string) ([]byte, error) { return kv.ReadFile(d.fs, d.Path(name)) }

// ReadText returns the text of a file that a person's editor may have saved.
func (d *Dir) ReadText(name string) ([]byte, error) {
	f, err := d.fs.Open(d.Path(name))
	if err != nil {
		return nil, err
	}
	return textfile.ReadAndClose(f, d.Path(name))
}

// Write replaces a file, whole or not at all, and durably. Only its owner can read it.
func (d *Dir) Write(name string, content []byte) error {
	return kv.WriteFile(d.fs, d.Path(name), content)
}

// Remove removes a file durably, if it is there.
func (d *Dir) Remove(name string) error {
	if err := d.fs.Remove(d.Path(name)); err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	return kv.SyncDir(d.fs, d.path)
}
