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
	// Received and Refused are the articles that were stored and rejected, by the outside peer that sent them.
	Received, Refused map[string]int64
}

type tally struct {
	stored, duplicate, rejected, deferred atomic.Int64
	storedBytes                           atomic.Int64
	announced, announcedBytes             atomic.Int64

	received, refused byPeer
}

type byPeer struct {
	mu     sync.Mutex
	counts map[string]int64
}

func (b *byPeer) add(peer string) {
	if peer == "" {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.counts == nil {
		b.counts = make(map[string]int64)
	}
	b.counts[peer]++
}

func (b *byPeer) all() map[string]int64 {
	b.mu.Lock()
	defer b.mu.Unlock()
	return maps.Clone(b.counts)
}

func (t *tally) store(peer string, size int64) {
	t.stored.Add(1)
	t.storedBytes.Add(size)
	t.received.add(peer)
}

func (t *tally) reject(peer string) {
	t.rejected.Add(1)
	t.refused.add(peer)
}

func (t *tally) announce(a *index.Announcement) {
	t.announced.Add(1)
	t.announcedBytes.Add(a.Size())
}

// Stats returns the counts as they are now.
func (in *Intake) Stats() Stats {
	t := &in.tally
	return Stats{
		Stored:         t.stored.Load(),
		Duplicate:      t.duplicate.Load(),
		Rejected:       t.rejected.Load(),
		Deferred:       t.deferred.Load(),
		StoredBytes:    t.storedBytes.Load(),
		Announced:      t.announced.Load(),
		AnnouncedBytes: t.announcedBytes.Load(),
		Received:       t.received.all(),
		Refused:        t.refused.all(),
	}
}
