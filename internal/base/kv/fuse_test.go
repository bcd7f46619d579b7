package kv

import (
	"errors"
	"log/slog"
	"strings"
	"testing"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
)

func TestCommitThatWasNotSyncedIsNeverReportedAsDone(t *testing.T) {
	faults := errorfs.Toggle{Injector: errorfs.InjectorFunc(func(op errorfs.Op) error {
		if op.Kind == errorfs.OpFileSyncData && strings.HasSuffix(op.Path, ".log") {
			return errorfs.ErrInjected
		}
		return nil
	})}
	told := make(chan error, 1)
	fuse := NewFuse(func(err error) { told <- err })
	db, err := Open(Config{
		FS:     errorfs.Wrap(vfs.NewMem(), &faults),
		Dir:    "db",
		Format: 1,
		Memory: 1 << 20,
		Log:    slog.New(slog.DiscardHandler),
		Fatal:  fuse.Blow,
	})
	if err != nil {
		t.Fatal(err)
	}
	commit := func() error { return db.Set([]byte("k"), nil, pebble.Sync) }
	if err := fuse.Do(commit); err != nil {
		t.Fatal(err)
	}

	faults.On()
	first := fuse.Do(commit)
	faults.Off()
	for _, err := range []error{first, fuse.Do(commit), fuse.Err(), <-told} {
		if !errors.Is(err, ErrFailed) || !errors.Is(err, errorfs.ErrInjected) {
			t.Errorf("got %v", err)
		}
	}
}
