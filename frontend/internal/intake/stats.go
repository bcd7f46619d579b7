package intake

import (
	"maps"
	"sync"
	"sync/atomic"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
)

// Stats are an Intake's counts since it was opened.
type Stats struct {
	// The fates of the articles that clients sent. An offer that is answered with Later counts as deferred.
	Stored, Duplicate, Rejected, Deferred int64
	StoredBytes                           int64
	// Announced are all the articles that were indexed, wherever they entered.
	Announced, AnnouncedBytes int64
	// Received are the articles that were stored, by the outside peer that sent them.
	Received map[string]int64
}

type tally struct {
	stored, duplicate, rejected, deferred atomic.Int64
	storedBytes                           atomic.Int64
	announced, announcedBytes             atomic.Int64

	mu       sync.Mutex
	received map[string]int64
}

func (t *tally) store(peer string, size int64) {
	t.stored.Add(1)
	t.storedBytes.Add(size)
	if peer == "" {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.received == nil {
		t.received = make(map[string]int64)
	}
	t.received[peer]++
}

func (t *tally) announce(a *index.Announcement) {
	t.announced.Add(1)
	t.announcedBytes.Add(a.Size())
}

// Stats returns the counts as they are now.
func (in *Intake) Stats() Stats {
	t := &in.tally
	t.mu.Lock()
	defer t.mu.Unlock()
	return Stats{
		Stored:         t.stored.Load(),
		Duplicate:      t.duplicate.Load(),
		Rejected:       t.rejected.Load(),
		Deferred:       t.deferred.Load(),
		StoredBytes:    t.storedBytes.Load(),
		Announced:      t.announced.Load(),
		AnnouncedBytes: t.announcedBytes.Load(),
		Received:       maps.Clone(t.received),
	}
}
