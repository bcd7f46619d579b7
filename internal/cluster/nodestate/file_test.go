package nodestate

import (
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/proto/diskpb"
)

func TestChangeThatFailedDoesNotSlipInWithTheNext(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	faults := &errorfs.Toggle{Injector: errorfs.ErrInjected}
	dir, err := datadir.Open(errorfs.Wrap(vfs.NewMem(), faults), t.TempDir())
	must(err)
	defer func() { _ = dir.Close() }()
	file, err := Open(dir)
	must(err)

	faults.On()
	if file.Change(func(s *diskpb.State) { s.Draining = true }) == nil {
		t.Fatal("a change was stored on a disk that fails")
	}
	faults.Off()
	must(file.Change(Identity{Capacity: 7}.Record))

	file, err = Open(dir)
	must(err)
	if state := file.Get(); state.GetDraining() || state.GetCapacity() != 7 {
		t.Errorf("the state is %v", state)
	}
}
