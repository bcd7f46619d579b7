package passingtone

import (
	"slices"
	"sync"

	"github.com/usenetdht/usenetdht/merkle"
)

// A backlog is the keys that wait to be fetched. Several partners may have each.
type backlog struct {
	mu   sync.Mutex
	keys map[[8]byte]struct{} // a key that shares its start with another waits for the next round
	// confirmed says that some key was still missing after Timing.Settle. Until then the
	// keys may all be writes in flight, and the backlog counts as empty.
	confirmed bool
}

// add returns the entries that were not waiting already. It changes its argument.
func (b *backlog) add(entries []merkle.Entry) []merkle.Entry {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.keys == nil {
		b.keys = make(map[[8]byte]struct{})
	}
	return slices.DeleteFunc(entries, func(e merkle.Entry) bool {
		_, waiting := b.keys[[8]byte(e.Key[:])]
		b.keys[[8]byte(e.Key[:])] = struct{}{}
		return waiting
	})
}

func (b *backlog) remove(entries []merkle.Entry) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, e := range entries {
		delete(b.keys, [8]byte(e.Key[:]))
	}
	if len(b.keys) == 0 {
		b.keys, b.confirmed = nil, false // a map never shrinks
	}
}

func (b *backlog) confirm() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.confirmed = true
}

func (b *backlog) size() int64 {
	b.mu.Lock()
	defer b.mu.Unlock()
	if !b.confirmed {
		return 0
	}
	return int64(len(b.keys))
}
