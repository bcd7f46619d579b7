package node

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/base/kv"
)

// Verify checks every object of a stopped node, perhaps after rebuilding their index.
func Verify(ctx context.Context, data string, rebuild bool, log *slog.Logger) (report adb.Report, err error) {
	if _, err := os.Stat(filepath.Join(data, datadir.Objects)); err != nil {
		return report, fmt.Errorf("%s is not the data folder of a storage node", data)
	}
	dir, err := datadir.Open(data)
	if err != nil {
		return report, err
	}
	defer func() { err = errors.Join(err, dir.Close()) }()
	state, err := dir.ReadState()
	if err != nil {
		return report, err
	}

	open := adb.Open
	if rebuild {
		open = adb.Rebuild
	}
	store, err := open(adb.Config{
		Dir: dir.Path(datadir.Objects), Log: log, Due: func() time.Time { return time.Unix(state.GetCharter().GetHorizon(), 0) },
	})
	if err != nil {
		return report, explainStore(err)
	}
	report, err = store.Verify(ctx)
	return report, errors.Join(explainStore(err), store.Close())
}

// explainStore adds the way out to an error that a damaged object index has caused.
func explainStore(err error) error {
	if pebble.IsCorruptionError(err) || errors.Is(err, kv.ErrCannotOpen) {
		return fmt.Errorf("%w; if it is damaged, run usenetdht verify --rebuild", err)
	}
	return err
}
