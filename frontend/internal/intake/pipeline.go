package intake

import (
	"sync"

	"golang.org/x/sync/semaphore"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/base/batch"
	"github.com/usenetdht/usenetdht/internal/base/buffers"
	"github.com/usenetdht/usenetdht/internal/news/journal"
)

const (
	windowSize      = 48 << 20 // bytes of articles between receipt and outcome
	arrivalOverhead = 4 << 10  // a header, and the slack of a buffer
	maxBatch        = 4096
)

// An arrival is an article between its receipt and its outcome.
type arrival struct {
	index.Arrival
	Receipt

	sender  *Sender
	offered string        // the ID under which it was sent, if any
	size    int64         // as it came
	origin  journal.Event // who sent it, how, and for which groups

	object []byte
	buffer *[]byte // holds the object

	window *semaphore.Weighted
	room   int64 // taken from the window
	locked bool  // it holds its ID
	given  bool  // its serial was given here

	filtered bool // by a filter server
}

// A pipeline holds the articles that are on their way to the disk. Its steps are in commit.go.
type pipeline struct {
	config  *Config
	tally   *tally
	serials *register

	// Announcements have a window of their own. Two sites that witness for each
	// other would otherwise deadlock when articles fill both windows.
	articleWindow, announcementWindow *semaphore.Weighted

	witnessing batch.Queue[*arrival]
	indexing   batch.Queue[*arrival]

	mu   sync.Mutex
	busy map[string]*arrival // by ID
}

func newPipeline(config *Config, tally *tally) *pipeline {
	p := &pipeline{
		config:             config,
		tally:              tally,
		serials:            newRegister(),
		articleWindow:      semaphore.NewWeighted(windowSize),
		announcementWindow: semaphore.NewWeighted(windowSize),
		busy:               make(map[string]*arrival),
	}
	p.witnessing = batch.Queue[*arrival]{Run: p.witness, MaxItems: maxBatch}
	p.indexing = batch.Queue[*arrival]{Run: p.index, MaxItems: maxBatch}
	return p
}

// reserve waits for room in a window, which the arrival holds until it is finished.
func (p *pipeline) reserve(a *arrival, window *semaphore.Weighted) error {
	room := min(a.size+arrivalOverhead, windowSize)
	if err := window.Acquire(p.config.Work.Aborted, room); err != nil {
		return err
	}
	a.window = window
	a.room = room
	return nil
}

// lock gives an arrival its ID, and waits until no other has that. Then history has the last word.
func (p *pipeline) lock(a *arrival, id string) {
	a.ID = id
	for other := p.tryLock(a); other != nil; other = p.tryLock(a) {
		<-other.done
	}
}

// tryLock returns the arrival that is in the way, or nil.
func (p *pipeline) tryLock(a *arrival) *arrival {
	p.mu.Lock()
	defer p.mu.Unlock()
	if other := p.busy[a.ID]; other != nil {
		return other
	}
	p.busy[a.ID] = a
	a.locked = true
	return nil
}

func (p *pipeline) holdsEach(ids []string) []bool {
	held := make([]bool, len(ids))
	p.mu.Lock()
	defer p.mu.Unlock()
	for i, id := range ids {
		held[i] = p.busy[id] != nil
	}
	return held
}

// finish frees all that an arrival holds, and gives it its outcome.
func (p *pipeline) finish(a *arrival, outcome Outcome) {
	if a.locked {
		p.mu.Lock()
		delete(p.busy, a.ID)
		p.mu.Unlock()
	}
	if a.given {
		p.serials.release(a.Serial)
	}
	if a.window != nil {
		a.window.Release(a.room)
	}
	buffers.Put(a.buffer)
	a.buffer, a.object = nil, nil
	a.Header = nil // the receipt may be held for long

	a.outcome = outcome
	a.outcome.ID = a.ID
	if a.Clash.Number > 0 {
		a.outcome.Clash = index.ClashError(a.Clash).Error()
	}
	a.sender.report(a)
	close(a.done)
}

func (p *pipeline) fail(arrivals []*arrival, err error) {
	for _, a := range arrivals {
		p.finish(a, failed(err))
	}
}

func (p *pipeline) wait() {
	p.witnessing.Wait()
	p.indexing.Wait()
}
