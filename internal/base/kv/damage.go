package kv

import (
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/cockroachdb/pebble/v2"
)

// ErrDamaged means that a file of a database does not hold what was written to it.
var ErrDamaged = errors.New("the index is damaged")

const (
	// Upkeep that fails for this long, with no pause as long as upkeepPause, will not succeed.
	upkeepPatience = 30 * time.Second
	upkeepPause    = 10 * time.Second
)

// A faultWatch decides what becomes of the faults that pebble only reports.
//
// Pebble tries a failed flush or compaction again at once, and for ever. Meanwhile new files
// pile up, until it makes every write wait. So a fault that lasts must end the database.
type faultWatch struct {
	config Config
	halt   func(error) // never returns

	damage sync.Once

	mu            sync.Mutex
	began, latest time.Time // the first and the latest failure of the present run
}

func (w *faultWatch) listener() *pebble.EventListener {
	return &pebble.EventListener{
		DataCorruption:  func(info pebble.DataCorruptionInfo) { w.damaged(info.Details) },
		BackgroundError: w.upkeepFailed,
	}
}

// damaged tells of the first damage. The read that met it still fails.
func (w *faultWatch) damaged(cause error) {
	w.damage.Do(func() {
		err := fmt.Errorf("%w in %s (%w)", ErrDamaged, w.config.Dir, cause)
		if w.config.Damaged == nil {
			w.config.Log.Error(err.Error())
			return
		}
		w.config.Damaged(err)
	})
}

func (w *faultWatch) upkeepFailed(err error) {
	lasted, first := w.noteFailure()
	switch {
	case lasted >= upkeepPatience:
		w.halt(fmt.Errorf("upkeep of %s has failed for %v, so check its disk: %w", w.config.Dir, upkeepPatience, err))
	case pebble.IsCorruptionError(err):
		w.damaged(err)
	case first:
		w.config.Log.Error("index upkeep failed; trying again", "dir", w.config.Dir, "err", err)
	}
}

// noteFailure returns how long upkeep has been failing, and whether it has only now begun to.
func (w *faultWatch) noteFailure() (lasted time.Duration, first bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	now := time.Now()
	first = now.Sub(w.latest) >= upkeepPause
	if first {
		w.began = now
	}
	w.latest = now
	return now.Sub(w.began), first
}
