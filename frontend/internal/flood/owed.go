package flood

import (
	"context"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/pace"
)

// flushPatience is how long entries that are on their way may take before their peer counts as behind.
const flushPatience = 2 * time.Second

// Owed returns the peers that may lack some of this log, beyond what is on its way. A peer cannot
// tell that by itself: after a split, or while its disk was full, it has just been sent nothing.
func (f *Flooder) Owed() []chord.NodeID { return f.owedUpTo(0) }

// Flush waits a moment for the log's present entries to reach the peers, and returns those that may still lack any.
func (f *Flooder) Flush(ctx context.Context) []chord.NodeID {
	return f.flushUpTo(ctx, f.config.Index.End())
}

func (f *Flooder) flushUpTo(ctx context.Context, sequence uint64) []chord.NodeID {
	ctx, cancel := context.WithTimeout(ctx, flushPatience)
	defer cancel()
	for {
		peers := f.owedUpTo(sequence)
		if len(peers) == 0 || !pace.Sleep(ctx, shortestPause) {
			return peers
		}
	}
}

func (f *Flooder) owedUpTo(sequence uint64) (peers []chord.NodeID) {
	f.pushing.Lock()
	defer f.pushing.Unlock()
	for peer, p := range f.pushers {
		if !p.level.Load() || p.stalled() || p.reached.Load() < sequence {
			peers = append(peers, peer.ID)
		}
	}
	return peers
}
