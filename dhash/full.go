package dhash

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/usenetdht/usenetdht/chord"
)

// fullFor is how long a node that had no room is taken to have none.
const fullFor = 2 * time.Second

// fullNodes remembers which nodes have lately refused a Put for want of room.
type fullNodes struct {
	adding  sync.Mutex
	refused atomic.Pointer[map[chord.NodeID]time.Time] // replaced whole, so that reading takes no lock
}

func (f *fullNodes) add(id chord.NodeID) {
	f.adding.Lock()
	defer f.adding.Unlock()
	refused := make(map[chord.NodeID]time.Time)
	if old := f.refused.Load(); old != nil {
		for other, when := range *old {
			if time.Since(when) <= fullFor {
				refused[other] = when
			}
		}
	}
	refused[id] = time.Now()
	f.refused.Store(&refused)
}

func (f *fullNodes) has(id chord.NodeID) bool {
	refused := f.refused.Load()
	if refused == nil {
		return false
	}
	when, found := (*refused)[id]
	return found && time.Since(when) <= fullFor
}
