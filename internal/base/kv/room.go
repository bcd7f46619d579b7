package kv

import (
	"errors"
	"fmt"
	"os"

	"github.com/cockroachdb/pebble/v2/vfs"
)

// A NoRoomError is a disk that has less free than some work needs.
type NoRoomError struct {
	Dir  string
	Free uint64
}

func (e NoRoomError) Error() string {
	return fmt.Sprintf("the disk of %s has only %d bytes free", e.Dir, e.Free)
}

// CheckRoom returns a [NoRoomError] if the disk of a folder has fewer than some bytes free. One that cannot tell passes.
func CheckRoom(fs vfs.FS, dir string, bytes uint64) error {
	disk, err := fs.GetDiskUsage(dir)
	if err == nil && disk.AvailBytes < bytes {
		return NoRoomError{dir, disk.AvailBytes}
	}
	return nil
}

// Size returns the bytes of a database's files, or 0 if there is none.
func Size(fs vfs.FS, dir string) (bytes uint64, err error) {
	err = eachFile(fs, dir, "", func(path string) error {
		info, err := fs.Stat(path)
		if err == nil {
			bytes += uint64(info.Size())
		}
		return unlessGone(err)
	})
	return bytes, unlessGone(err)
}

func unlessGone(err error) error {
	if errors.Is(err, os.ErrNotExist) {
		return nil
	}
	return err
}
