package adb

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/merkle"
)

// A hintedDisk sorts the reads of the object table by whether they were asked for ahead.
type hintedDisk struct {
	vfs.FS
	hints            []int64 // offsets, in a table of one file
	hinted, unhinted int
}

type hintedFile struct {
	vfs.File
	disk *hintedDisk
}

func (d *hintedDisk) Open(name string, options ...vfs.OpenOption) (vfs.File, error) {
	f, err := d.FS.Open(name, options...)
	if err == nil && strings.HasPrefix(d.PathBase(name), "lookup-") {
		f = hintedFile{f, d}
	}
	return f, err
}

func (f hintedFile) Prefetch(offset, _ int64) error {
	f.disk.hints = append(f.disk.hints, offset)
	return nil
}

func (f hintedFile) ReadAt(b []byte, offset int64) (int, error) {
	if slices.Contains(f.disk.hints, offset) {
		f.disk.hinted++
	} else {
		f.disk.unhinted++
	}
	return f.File.ReadAt(b, offset)
}

func TestAPutDoesNotWaitForItsReadsOfTheIndexInTurn(t *testing.T) {
	objects := make([]Object, 8000)
	for n := range objects {
		objects[n] = object(fmt.Sprint("object ", n), merkle.Never)
	}
	older, newer := objects[:4000], objects[4000:]
	memory := vfs.NewMem()
	s := open(t, testConfig(memory, "store"))
	must(t, s.Put(older...))
	must(t, s.table.Settle(t.Context()))
	must(t, s.Close())

	disk := &hintedDisk{FS: memory}
	s = open(t, testConfig(disk, "store"))
	disk.unhinted = 0
	must(t, s.Put(newer...))
	if disk.hinted == 0 || disk.unhinted > 0 {
		t.Errorf("%d reads were asked for ahead, and %d were not", disk.hinted, disk.unhinted)
	}
	must(t, s.Close())
}
