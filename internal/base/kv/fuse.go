package kv

import (
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/cockroachdb/pebble/v2/vfs"
)

// ErrFailed means that a database has met a fault that it cannot go on from.
var ErrFailed = errors.New("the index has failed")

// A Fuse lets callers walk away from a database that has failed.
//
// Pebble has no way back from a failed write to its log or its manifest. It panics, or it
// calls Fatalf, and if that returns it reports the lost commit as a success. So if
// [Config.Fatal] leaves the process running, the goroutine that met the fault is stopped for
// good. To pebble that is a disk that hangs: no commit that needs the lost write ever returns,
// so none is acknowledged, and the next process recovers the files as after a crash.
//
// A caller that must not hang too sets Config.Fatal to Blow, and makes its writes through Do.
// A nil Fuse never blows, and costs nothing.
type Fuse struct {
	fatal func(error)
	once  sync.Once
	blown chan struct{}
	err   error // set before blown is closed
}

// NewFuse returns a Fuse that calls fatal when it blows.
func NewFuse(fatal func(error)) *Fuse {
	return &Fuse{fatal: fatal, blown: make(chan struct{})}
}

// Blow fails every call of Do, present and future. Only the first call counts.
func (f *Fuse) Blow(err error) {
	f.once.Do(func() {
		f.err = err
		close(f.blown)
		f.fatal(err)
	})
}

// Err returns the error that blew the fuse, or nil.
func (f *Fuse) Err() error {
	if f == nil {
		return nil
	}
	select {
	case <-f.blown:
		return f.err
	default:
		return nil
	}
}

// Do runs write, and waits until it returns or the fuse blows. In the second case write may
// still be running, so the caller must not touch what it uses, such as a batch.
func (f *Fuse) Do(write func() error) error {
	if f == nil {
		return write()
	}
	if err := f.Err(); err != nil {
		return err
	}
	done := make(chan error, 1)
	go func() { done <- write() }()
	select {
	case err := <-done:
		return err
	case <-f.blown:
		return f.err
	}
}

// halt blows the fuse, and never returns.
func (f *Fuse) halt(dir string, cause error) {
	f.Blow(fmt.Errorf("%w in %s: %w", ErrFailed, dir, cause))
	select {}
}

// haltingFS keeps from pebble the errors that it would panic at: those of writing
// its log, and of syncing its folder.
type haltingFS struct {
	vfs.FS
	halt func(error) // never returns
}

func (fs haltingFS) Create(name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	f, err := fs.FS.Create(name, category)
	return fs.watchIfLog(name, f, err)
}

func (fs haltingFS) ReuseForWrite(old, name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	f, err := fs.FS.ReuseForWrite(old, name, category)
	return fs.watchIfLog(name, f, err)
}

func (fs haltingFS) OpenDir(name string) (vfs.File, error) {
	f, err := fs.FS.OpenDir(name)
	if err != nil {
		return nil, err
	}
	return haltingFile{f, fs.halt}, nil
}

func (fs haltingFS) watchIfLog(name string, f vfs.File, err error) (vfs.File, error) {
	if !strings.HasSuffix(name, ".log") {
		return f, err
	}
	if err != nil {
		fs.halt(err)
	}
	return haltingFile{f, fs.halt}, nil
}

type haltingFile struct {
	vfs.File
	halt func(error)
}

func (f haltingFile) check(err error) error {
	if err != nil {
		f.halt(err)
	}
	return nil
}

func (f haltingFile) Sync() error     { return f.check(f.File.Sync()) }
func (f haltingFile) SyncData() error { return f.check(f.File.SyncData()) }
func (f haltingFile) Close() error    { return f.check(f.File.Close()) }

func (f haltingFile) Write(b []byte) (int, error) {
	n, err := f.File.Write(b)
	return n, f.check(err)
}

func (f haltingFile) SyncTo(length int64) (bool, error) {
	full, err := f.File.SyncTo(length)
	return full, f.check(err)
}

func (f haltingFile) Stat() (vfs.FileInfo, error) {
	info, err := f.File.Stat()
	return info, f.check(err)
}
