// Package verify checks the objects of a stopped node.
package verify

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/cluster/nodestate"
)

// Folder checks every object in a data folder, perhaps after rebuilding their index.
func Folder(ctx context.Context, data string, rebuild bool, log *slog.Logger) (report adb.Report, err error) {
	if _, err := vfs.Default.Stat(filepath.Join(data, datadir.Objects)); err != nil {
		return report, fmt.Errorf("%s is not the data folder of a storage node", data)
	}
	dir, err := datadir.Open(vfs.Default, data)
	if err != nil {
		return report, err
	}
	defer func() { err = errors.Join(err, dir.Close()) }()
	state, err := nodestate.Open(dir)
	if err != nil {
		return report, err
	}
	if err := state.Upgrade(log); err != nil {
		return report, err
	}

	open := adb.Open
	if rebuild {
		open = adb.Rebuild
	}
	// No other member confirms the clock, so only what the cluster has recycled is due.
	horizon := time.Unix(state.Get().GetCharter().GetHorizon(), 0)
	store, err := open(adb.Config{Dir: dir.Path(datadir.Objects), Log: log, Due: func() time.Time { return horizon }})
	if err != nil {
		return report, Explain(err)
	}
	report, err = store.Verify(ctx)
	return report, errors.Join(Explain(err), store.Close())
}

// Explain adds the way out to an error that a damaged object index has caused.
func Explain(err error) error {
	if pebble.IsCorruptionError(err) || errors.Is(err, kv.ErrCannotOpen) || errors.Is(err, kv.ErrDamaged) {
		return fmt.Errorf("%w; if it is damaged, run usenetdht verify --rebuild", err)
	}
	return err
}
