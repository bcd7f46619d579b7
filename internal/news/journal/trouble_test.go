package journal

import (
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
)

// forbidding returns a disk on which a path is another user's, until it is handed over.
func forbidding(fs vfs.FS, path string) (_ vfs.FS, handOver func()) {
	var ours atomic.Bool
	return errorfs.Wrap(fs, errorfs.InjectorFunc(func(op errorfs.Op) error {
		if op.Path == path && op.Kind != errorfs.OpStat && !ours.Load() {
			return os.ErrPermission
		}
		return nil
	})), func() { ours.Store(true) }
}

func withThreeEvents(t *testing.T) vfs.FS {
	fs := vfs.NewMem()
	j := open(t, fs, 1e6)
	note(j, 1, 3)
	j.Close()
	return fs
}

func TestAFolderThatCannotBeReadIsTroubleUntilItCan(t *testing.T) {
	fs, handOver := forbidding(withThreeEvents(t), "/journal")
	j := open(t, fs, 1e6)
	note(j, 4, 5)
	if j.Trouble() == nil || j.write() == nil || j.Purge(id(9)) == nil {
		t.Error("all seems well")
	}
	handOver()
	must(t, j.write())
	must(t, j.Trouble())
	expect(t, ids(t, j, time.Time{}), 1, 5)
}

func TestAFileThatCannotBeReadCostsOnlyItsOwnEvents(t *testing.T) {
	disk := withThreeEvents(t)
	fs, _ := forbidding(disk, "/journal/00000001.tsv")
	j := open(t, fs, 1e6)
	note(j, 4, 5)
	must(t, j.write())
	if events, err := j.About(t.Context(), id(4), 10); len(events) != 1 || err == nil {
		t.Errorf("got %v, %v", events, err)
	}
	if err := j.Purge(id(4)); err == nil || strings.Contains(string(onDisk(t, disk)), "user4x") {
		t.Errorf("a purge gave %v, and left %s", err, onDisk(t, disk))
	}
}

func TestItGoesOnAfterItsFilesAreRemovedOrEmptied(t *testing.T) {
	for name, disturb := range map[string]func(dir string) error{
		"removed": os.RemoveAll,
		"emptied": func(dir string) error { return os.Truncate(dir+"/00000001.tsv", 0) },
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir() + "/journal"
			j := openAt(t, roomy{vfs.Default}, dir, 1e6)
			note(j, 1, 3)
			must(t, j.write())
			must(t, disturb(dir))
			note(j, 4, 4)
			must(t, j.write())
			events, err := j.About(t.Context(), id(4), 10)
			if err != nil || len(events) != 2 || events[0].Kind != Accepted || events[1].Kind != Gap {
				t.Errorf("got %+v, %v", events, err)
			}
		})
	}
}

// A roomy disk has room, however full the real one is.
type roomy struct{ vfs.FS }

func (roomy) GetDiskUsage(string) (vfs.DiskUsage, error) { return vfs.DiskUsage{AvailBytes: 1e12}, nil }
