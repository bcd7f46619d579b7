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

	listed bool
	last   int // the highest number that a file has had
}

// list finds the files, unless it has done so, and removes those that there is no room for.
func (f *files) list() error {
	if f.listed {
		return nil
	}
	names, err := f.fs.List(f.dir)
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	f.all = nil
	for _, name := range names {
		var number int
		if _, err := fmt.Sscanf(name, namePattern, &number); err != nil || name != fmt.Sprintf(namePattern, number) {
			continue
		}
		info, err := f.fs.Stat(f.path(number))
		if err != nil {
			return err
		}
		f.last = max(f.last, number)
		f.all = append(f.all, file{number, info.Size()})
	}
	slices.SortFunc(f.all, func(a, b file) int { return a.number - b.number })
	err = f.makeRoom(0)
	f.listed = err == nil
	return err
}

// disturbed reports whether another program has removed the newest file, or cut it short. What
// was then written to it could not be read, so the files must be listed again.
func (f *files) disturbed() bool {
	if len(f.all) == 0 {
		return false
	}
	info, err := f.fs.Stat(f.path(f.newest().number))
	if errors.Is(err, os.ErrNotExist) || err == nil && info.Size() < f.newest().size {
		f.close()
		f.listed = false
	}
	return !f.listed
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
	if err := kv.CheckRoom(f.fs, f.dir, diskReserve); err != nil {
		return err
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
func (f *files) openNewest() error {
	switch {
	case f.newestIsFull():
		f.close()
		return f.create()
	case f.open != nil:
		return nil
	}
	opened, err := f.fs.OpenReadWrite(f.path(f.newest().number), vfs.WriteCategoryUnspecified)
	if errors.Is(err, os.ErrPermission) { // a run as root has left it
		return f.create()
	}
	if err != nil {
		return err
	}
	f.open = opened
	if err := f.write([]byte("\n")); err != nil { // the last run may have left half a line
		f.close()
		return err
	}
	return nil
}

func (f *files) create() error {
	number := f.last + 1
	if err := kv.MakeDir(f.fs, f.dir); err != nil {
		return err
	}
	created, err := kv.CreatePrivate(f.fs, f.path(number))
	if err != nil {
		return err
	}
	f.open = created
	f.last = number
	f.all = append(f.all, file{number: number})
	return nil
}

func (f *files) close() {
	if f.open != nil {
		_ = f.open.Close() // nothing depends on the journal
		f.open = nil
	}
}
