package disks

import (
	"sync"
	"time"

	"github.com/usenetdht/usenetdht/chord"
)

const (
	// suspectAfter is how long a write waits before its node is probed.
	suspectAfter  = 300 * time.Millisecond
	watchInterval = 100 * time.Millisecond
)

// Unwatched stands in for a [Monitor] where there is none. No disk is ever slow to it.
type Unwatched struct{}

// Slow returns no nodes.
func (Unwatched) Slow() []chord.NodeID { return nil }

// Stuck returns nil.
func (Unwatched) Stuck() error { return nil }

// Watch does nothing.
func (Unwatched) Watch(chord.NodeID, func()) (stop func()) { return func() {} }

// Watch says that a write is waiting for a node, until stop is called. If the node turns out
// to be slow, Watch calls slow, again and again, but never after stop has returned.
func (m *Monitor) Watch(id chord.NodeID, slow func()) (stop func()) {
	w := &watch{monitor: m, id: id, slow: slow}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.timer = time.AfterFunc(suspectAfter, w.check)
	return w.stop
}

type watch struct {
	monitor *Monitor
	id      chord.NodeID
	slow    func()

	mu      sync.Mutex
	timer   *time.Timer
	stopped bool
}

func (w *watch) check() {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.stopped {
		return
	}
	w.monitor.suspect(w.id)
	if w.monitor.delayOf(w.id) > 0 {
		w.slow()
	}
	w.timer.Reset(watchInterval)
}

func (w *watch) stop() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.stopped = true
	w.timer.Stop()
}
