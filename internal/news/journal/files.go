package journal

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/internal/base/kv"
)

const (
	// shares is how many files a full journal has. Dropping the oldest loses one share.
	shares      = 16
	namePattern = "%08d.tsv"
	// diskReserve is left free. It is above the stores' reserves, so that the journal gives way first.
	diskReserve = 512 << 20
)

type file struct {
	number int
	size   int64
}

// files are a journal's files, of which the newest is appended to.
type files struct {
	fs    vfs.FS
	dir   string
	limit int64
	all   []file   // oldest first
	open  vfs.File // the newest, or nil
}

func openFiles(fs vfs.FS, dir string, limit int64) (*files, error) {
	f := &files{fs: fs, dir: dir, limit: limit}
	names, err := fs.List(dir)
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return nil, err
	}
	for _, name := range names {
		var number int
		if _, err := fmt.Sscanf(name, namePattern, &number); err != nil || name != fmt.Sprintf(namePattern, number) {
			continue
		}
		info, err := fs.Stat(f.path(number))
		if err != nil {
			return nil, err
		}
		f.all = append(f.all, file{number, info.Size()})
	}
	slices.SortFunc(f.all, func(a, b file) int { return a.number - b.number })
	return f, f.makeRoom(0)
}

func (f *files) path(number int) string {
	return f.fs.PathJoin(f.dir, fmt.Sprintf(namePattern, number))
}

// makeRoom removes the oldest files until some more bytes fit.
func (f *files) makeRoom(wanted int64) error {
	for _, kept := range f.all {
		wanted += kept.size
	}
	for wanted > f.limit && len(f.all) > 0 {
		if err := f.fs.Remove(f.path(f.all[0].number)); err != nil && !errors.Is(err, os.ErrNotExist) {
			return err
		}
		if err := kv.SyncDir(f.fs, f.dir); err != nil { // or it could come back, with what a purge has missed
			return err
		}
		wanted -= f.all[0].size
		f.all = f.all[1:]
	}
	return nil
}

// append writes whole lines, and returns how many bytes of them are written.
func (f *files) append(lines []byte) (written int, err error) {
	for written < len(lines) {
		if err := f.openNewest(); err != nil {
			return written, err
		}
		some := lines[written:]
		room := max(f.limit/shares-f.newest().size, 0)
		if int64(len(some)) > room { // end the file with the line that fills it
			some = some[:int(room)+bytes.IndexByte(some[room:], '\n')+1]
		}
		if err := f.write(some); err != nil {
			return written, err
		}
		written += len(some)
	}
	return written, nil
}

func (f *files) newest() *file { return &f.all[len(f.all)-1] }

func (f *files) newestIsFull() bool { return len(f.all) == 0 || f.newest().size >= f.limit/shares }

// write writes at the end of the open file. After a failure, the next write starts at the same place.
func (f *files) write(text []byte) error {
	if disk, err := f.fs.GetDiskUsage(f.dir); err == nil && disk.AvailBytes < diskReserve {
		return fmt.Errorf("its disk has only %d bytes free", disk.AvailBytes)
	}
	if err := f.makeRoom(int64(len(text))); err != nil {
		return err
	}
	if _, err := f.open.WriteAt(text, f.newest().size); err != nil {
		return err
	}
	f.newest().size += int64(len(text))
	return nil
}

// openNewest leaves a file open that has room.
func (f *files) openNewest() (err error) {
	switch {
	case f.newestIsFull():
		f.close()
		return f.create()
	case f.open != nil:
		return nil
	}
	if f.open, err = f.fs.OpenReadWrite(f.path(f.newest().number), vfs.WriteCategoryUnspecified); err != nil {
		return err
	}
	if err := f.write([]byte("\n")); err != nil { // the last run may have left half a line
		f.close()
		return err
	}
	return nil
}

func (f *files) create() (err error) {
	number := 1
	if len(f.all) > 0 {
		number = f.newest().number + 1
	}
	if err := kv.MakeDir(f.fs, f.dir); err != nil {
		return err
	}
	if f.open, err = kv.CreatePrivate(f.fs, f.path(number)); err != nil {
		return err
	}
	f.all = append(f.all, file{number: number})
	return nil
}

func (f *files) close() {
	if f.open != nil {
		_ = f.open.Close() // nothing depends on the journal
		f.open = nil
	}
}
