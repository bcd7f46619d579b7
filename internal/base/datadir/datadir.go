// Package datadir is a node's data folder.
//
//	node.json       identity, the cluster's charter and its members
//	cluster.secret  and, while that is being changed, cluster.secret.next or .old
//	objects/        package adb
//	news/           package frontend
//	takedowns.jsonl package takedown
//	lock, admin.sock, news.sock
package datadir

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"

	"github.com/cockroachdb/pebble/v2/vfs"
	"google.golang.org/protobuf/encoding/protojson"

	"github.com/usenetdht/usenetdht/internal/base/format"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/base/textfile"
	"github.com/usenetdht/usenetdht/proto/diskpb"
)

const folderFormat = 1

// The names in a data folder.
const (
	State      = "node.json"
	Secret     = "cluster.secret"
	NextSecret = "cluster.secret.next"
	OldSecret  = "cluster.secret.old"
	Objects    = "objects"
	News       = "news"
	Takedowns  = "takedowns.jsonl"
	Restoring  = "restoring"
	Socket     = "admin.sock"
	NewsSocket = "news.sock"
)

// Cache names the read cache in News.
const Cache = "cache"

// Stale names a file in News that says that the index is not the one that readers have
// last seen. It may hold the time, as in RFC 3339, at which the index was current.
const Stale = "stale"

// A Dir is a data folder that this process has to itself.
type Dir struct {
	path string
	lock *os.File
}

// Open creates a data folder if need be, and locks it.
func Open(path string) (*Dir, error) {
	var lock *os.File
	_, err := os.Stat(path)
	if err != nil {
		err = kv.MakeDir(vfs.Default, path)
	}
	if err == nil {
		lock, err = os.OpenFile(filepath.Join(path, "lock"), os.O_RDWR|os.O_CREATE, 0o600)
	}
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
	return &Dir{path, lock}, nil
}

// Close unlocks the folder, even while a child process that is starting shares the lock's descriptor.
func (d *Dir) Close() error {
	return errors.Join(syscall.Flock(int(d.lock.Fd()), syscall.LOCK_UN), d.lock.Close())
}

// Path returns the path of a name in the folder.
func (d *Dir) Path(name string) string { return filepath.Join(d.path, name) }

// Has reports whether the folder holds a name.
func (d *Dir) Has(name string) bool {
	_, err := os.Stat(d.Path(name))
	return err == nil
}

// CheckRestored fails if a restore into the folder was cut short.
func (d *Dir) CheckRestored() error {
	if d.Has(Restoring) {
		return fmt.Errorf("a restore into %s was cut short; remove what it has made there, with the file %q, and restore again", d.path, Restoring)
	}
	return nil
}

// Write replaces a file, whole or not at all, and durably.
func (d *Dir) Write(name string, content []byte) error {
	return kv.WriteFile(vfs.Default, d.Path(name), content)
}

// Remove removes a file durably, if it is there.
func (d *Dir) Remove(name string) error {
	if err := os.Remove(d.Path(name)); err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	return kv.SyncDir(vfs.Default, d.path)
}

// ReadState returns the node's state, which is empty in a new folder.
func (d *Dir) ReadState() (*diskpb.State, error) {
	state := new(diskpb.State)
	text, err := textfile.Read(d.Path(State))
	if errors.Is(err, os.ErrNotExist) {
		return state, nil
	}
	if err != nil {
		return nil, err
	}
	var version struct{ Format uint64 } // read by itself, since the rest may have changed shape
	if err = json.Unmarshal(text, &version); err == nil {
		if err := format.Check(d.path, version.Format, folderFormat); err != nil {
			return nil, err
		}
		err = protojson.UnmarshalOptions{DiscardUnknown: true}.Unmarshal(text, state)
	}
	if err == nil && (state.GetFormat() == 0 || state.GetNodeId() == "") {
		err = errors.New("it lacks a format or an identity")
	}
	if err != nil {
		return nil, fmt.Errorf("%s is damaged (%w); restore it, or remove it and join again", d.Path(State), err)
	}
	return state, nil
}

// WriteState replaces the node's state.
func (d *Dir) WriteState(state *diskpb.State) error {
	state.Format = folderFormat
	compact, err := protojson.MarshalOptions{UseProtoNames: true}.Marshal(state)
	var text bytes.Buffer
	if err == nil {
		err = json.Indent(&text, compact, "", "  ") // protojson's own spacing varies on purpose
	}
	if err != nil {
		return err
	}
	return d.Write(State, append(text.Bytes(), '\n'))
}
