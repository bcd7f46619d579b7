package node_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/internal/operate/admin"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// A coldDisk has nothing of its bucket files and lookup tables in memory. A read of them waits, unless it was asked for ahead.
type coldDisk struct {
	vfs.FS
	waits *atomic.Int64
}

type coldFile struct {
	vfs.File
	waits *atomic.Int64
	asked sync.Map // of a span
}

type span struct{ offset, length int64 }

func (d coldDisk) Open(name string, options ...vfs.OpenOption) (vfs.File, error) {
	f, err := d.FS.Open(name, options...)
	if err == nil && (filepath.Ext(name) == ".adb" || strings.HasPrefix(filepath.Base(name), "lookup-")) {
		f = &coldFile{File: f, waits: d.waits}
	}
	return f, err
}

func (f *coldFile) Prefetch(offset, length int64) error {
	f.asked.Store(span{offset, length}, true)
	return nil
}

func (f *coldFile) ReadAt(b []byte, offset int64) (int, error) {
	if _, asked := f.asked.Load(span{offset, int64(len(b))}); !asked {
		f.waits.Add(1)
		time.Sleep(time.Millisecond)
	}
	return f.File.ReadAt(b, offset)
}

func TestPipelinedBodiesDoNotWaitForTheDiskInTurn(t *testing.T) {
	t.Parallel()
	const count = 60 // their commands fit one read of the socket
	mit := tc.New(t).Site("mit")
	feeder := mit.Dial()
	commands := ""
	for n := range count {
		id := fmt.Sprintf("<%d@x>", n)
		feeder.Feed(tc.Article(id, "local.test", fmt.Sprint("body ", n)), "239")
		commands += "BODY " + id + "\r\nBODY <no" + id[1:] + "\r\n"
	}
	_, err := admin.Compact.Do(t.Context(), mit.Settings.Data, false) // so that the indexes are in files
	tc.Must(t, err)
	mit.Stop()
	var waits atomic.Int64
	mit.Hardware = func(fs vfs.FS) vfs.FS { return coldDisk{fs, &waits} }
	mit.Start()
	mit.AwaitHealth()

	reader := mit.Dial()
	waits.Store(0)
	reader.Write(commands)
	for n := range count {
		reader.Want("222")
		if body := reader.Block(); body != fmt.Sprintln("body", n) {
			t.Fatalf("article %d has the body %q", n, body)
		}
		reader.Want("430")
	}
	if waits.Load() > count/2 {
		t.Errorf("%d bodies waited for the disk %d times", count, waits.Load())
	}
}
