package kv

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/sstable"
	"github.com/cockroachdb/pebble/v2/vfs"
)

// Copy copies a database into a new folder, by hard links where it can. The copy has
// all that was committed before the call.
//
// Pebble's own checkpoint copies the log while that is being written. A log reuses an old
// file, so a copy that stalls can have stale bytes and then new ones, which pebble takes for
// damage. So all is first flushed to tables, which never change, and the logs are left out.
func Copy(db *pebble.DB, fs vfs.FS, dir string) error {
	if err := db.Flush(); err != nil {
		return err
	}
	if err := db.Checkpoint(dir); err != nil {
		return err
	}
	return eachFile(fs, dir, ".log", fs.Remove)
}

// CheckCopy fails unless what Copy has made opens, and passes every checksum.
func CheckCopy(fs vfs.FS, dir string) error {
	if err := checkCopy(fs, dir); err != nil {
		return err
	}
	return eachFile(fs, dir, "LOCK", fs.Remove) // which the check has left
}

func checkCopy(fs vfs.FS, dir string) error {
	fuse := NewFuse(func(error) {}) // a fault that is fatal to the copy must not end the process
	options := &pebble.Options{
		FS:                fs,
		ReadOnly:          true,
		DisableTableStats: true,
		Logger:            logger{slog.New(slog.DiscardHandler), func(err error) { fuse.halt(dir, err) }},
	}
	options.EnsureDefaults()
	return fuse.Do(func() error {
		db, err := pebble.Open(dir, options)
		if err != nil {
			return err
		}
		if err := db.Close(); err != nil {
			return err
		}
		return eachFile(fs, dir, ".sst", func(path string) error { return checkTable(fs, path, options.MakeReaderOptions()) })
	})
}

func checkTable(fs vfs.FS, path string, options sstable.ReaderOptions) error {
	f, err := fs.Open(path)
	if err != nil {
		return err
	}
	readable, err := sstable.NewSimpleReadable(f)
	if err != nil {
		return errors.Join(err, f.Close())
	}
	table, err := sstable.NewReader(context.Background(), readable, options)
	if err != nil {
		return errors.Join(err, readable.Close())
	}
	return errors.Join(table.ValidateBlockChecksums(), table.Close())
}

// eachFile visits the paths in a folder that have a suffix.
func eachFile(fs vfs.FS, dir, suffix string, visit func(path string) error) error {
	names, err := fs.List(dir)
	if err != nil {
		return err
	}
	for _, name := range names {
		if !strings.HasSuffix(name, suffix) {
			continue
		}
		if err := visit(fs.PathJoin(dir, name)); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}
