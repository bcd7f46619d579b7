package threads_test

import (
	"errors"
	"sync/atomic"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	pt "github.com/usenetdht/usenetdht/frontend/internal/parttest"
)

func TestAFailedWriteCostsOnlyTheIndex(t *testing.T) {
	var armed atomic.Bool
	failOnce := errorfs.InjectorFunc(func(op errorfs.Op) error {
		if op.Kind == errorfs.OpFileWrite && armed.CompareAndSwap(true, false) {
			return errors.New("input/output error")
		}
		return nil
	})
	f := &fixture{t: t, source: pt.OpenIndex(t, "g"), disk: &disk{FS: errorfs.Wrap(vfs.NewMem(), failOnce)}}
	f.start()
	f.add(1)
	f.await("[[1]]")
	before, err := f.disk.List("threads")
	pt.Must(t, err)

	armed.Store(true)
	last := 1
	pt.Await(t, "the database writes its log", func() bool {
		last++
		f.add(last, 1)
		f.listed()
		return !armed.Load()
	})
	pt.Await(t, "a new database has the whole thread", func() bool {
		after, _ := f.disk.List("threads")
		thread, err := f.Around("g", 1, last)
		return len(after) == 1 && after[0] != before[0] && err == nil && len(thread.Numbers) == last
	})
}
