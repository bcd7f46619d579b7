// Package compact frees a node's room at its operator's word.
package compact

import (
	"context"
	"errors"
	"log/slog"
	"sync/atomic"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	"github.com/usenetdht/usenetdht/passingtone"
)

// A Command runs one node's compactions.
type Command struct {
	Repairs *passingtone.Maintainer
	Store   *adb.Store       // nil without that role
	News    *frontend.Server // likewise
	Log     *slog.Logger

	progress atomic.Pointer[adb.Compacted]
}

// Compact drops the node's spare copies, rewrites its bucket files and settles its indexes, until that is done or ctx ends.
func (c *Command) Compact(ctx context.Context) (result admin.Compaction, err error) {
	defer c.progress.Store(nil)
	var trouble error
	if c.Store != nil {
		result.Compacted, trouble = c.Repairs.Compact(ctx, func(sofar adb.Compacted) { c.progress.Store(&sofar) })
		trouble = errors.Join(trouble, c.unlessNoRoom(c.Store.Settle(ctx)))
	}
	if c.News != nil {
		trouble = errors.Join(trouble, c.unlessNoRoom(c.News.Settle(ctx)))
	}
	if trouble != nil {
		result.Trouble = trouble.Error()
	}
	return result, nil
}

// unlessNoRoom only logs that an index cannot be settled for want of room. That is no fault, and is
// likeliest just when the rest of a compaction is needed.
func (c *Command) unlessNoRoom(err error) error {
	if _, noRoom := errors.AsType[kv.NoRoomError](err); noRoom {
		c.Log.Warn("an index was not settled, since there is no room for a copy of it", "err", err)
		return nil
	}
	return err
}

// Compacting returns how far a compaction has come. It is zero until the files have been chosen.
func (c *Command) Compacting() adb.Compacted {
	if progress := c.progress.Load(); progress != nil {
		return *progress
	}
	return adb.Compacted{}
}
