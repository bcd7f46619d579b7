// Package compact frees a node's room at its operator's word.
package compact

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	"github.com/usenetdht/usenetdht/passingtone"
)

// A Command runs one node's compactions.
type Command struct {
	Repairs  *passingtone.Maintainer // nil at a node that stores nothing
	progress atomic.Pointer[adb.Compacted]
}

// Compact drops the node's spare copies and rewrites its bucket files, until that is done or ctx ends.
func (c *Command) Compact(ctx context.Context) (admin.Compaction, error) {
	if c.Repairs == nil {
		return admin.Compaction{}, errors.New("this node stores no articles, so it has nothing to compact")
	}
	defer c.progress.Store(nil)
	done, err := c.Repairs.Compact(ctx, func(sofar adb.Compacted) { c.progress.Store(&sofar) })
	result := admin.Compaction{Compacted: done}
	if err != nil {
		result.Trouble = err.Error()
	}
	return result, nil
}

// Compacting returns how far a compaction has come. It is zero until the files have been chosen.
func (c *Command) Compacting() adb.Compacted {
	if progress := c.progress.Load(); progress != nil {
		return *progress
	}
	return adb.Compacted{}
}
