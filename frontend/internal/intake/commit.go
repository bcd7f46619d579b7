package intake

import (
	"time"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/base/batch"
)

// An article is committed in three steps: put, witness and index. Each step takes all
// the articles that wait for it, so they share round trips and syncs.

const (
	putsPerLane = 4 // at once
	maxPutSize  = 4 << 20
	// A filter server lets articles through one by one. To commit each alone would take
	// more processor time than the filter does, so a stream of them is gathered for this long.
	gatherFiltered = 5 * time.Millisecond
)

// A lane puts one sender's articles. Its puts overlap, yet the articles leave it, and
// so are numbered, in the order in which they came.
type lane struct {
	pipeline *pipeline
	queue    batch.Queue[*arrival]
	puts     chan struct{}
	previous chan struct{}   // closed when the latest batch has left
	answered <-chan struct{} // closed when its last article has an outcome
}

func (p *pipeline) newLane() *lane {
	l := &lane{pipeline: p, puts: make(chan struct{}, putsPerLane-1), previous: make(chan struct{})}
	close(l.previous)
	l.answered = l.previous
	l.queue = batch.Queue[*arrival]{
		Run:      l.start,
		MaxBytes: maxPutSize,
		Size:     func(a *arrival) int { return len(a.object) },
	}
	return l
}

func (l *lane) commit(a *arrival) {
	a.outcome = stored
	l.queue.Add(a)
}

func (l *lane) start(arrivals []*arrival) {
	gather := l.streamsFiltered(arrivals)
	previous := l.previous
	left := make(chan struct{})
	l.previous = left
	go func() {
		err := l.pipeline.put(arrivals)
		<-previous
		if err != nil {
			l.pipeline.fail(arrivals, err)
		} else {
			l.pipeline.witnessing.Add(arrivals...)
		}
		close(left)
		<-l.puts
	}()
	l.puts <- struct{}{} // waiting after the start lets the next batch grow meanwhile
	if gather {
		time.Sleep(gatherFiltered)
	}
}

// streamsFiltered reports whether a batch is of filtered articles, from a sender that does not wait for each outcome.
func (l *lane) streamsFiltered(arrivals []*arrival) bool {
	last := arrivals[len(arrivals)-1]
	earlier := l.answered
	l.answered = last.done
	select {
	case <-earlier:
		return false
	default:
		return last.filtered
	}
}

// put is the first step: the objects are synced on their nodes.
func (p *pipeline) put(arrivals []*arrival) error {
	objects := make([]adb.Object, len(arrivals))
	for i, a := range arrivals {
		if a.Key == (chord.ID{}) { // else a filter has needed it
			a.Key = chord.Sum(a.object)
		}
		objects[i] = adb.Object{Key: a.Key, Expiry: a.Expiry, Data: a.object}
	}
	return p.config.Putter.Put(p.config.Work.Aborted, objects...)
}

// witness is the second step: a front end at another site syncs the announcements.
func (p *pipeline) witness(arrivals []*arrival) {
	announcements := make([]*index.Announcement, len(arrivals))
	for i, a := range arrivals {
		announcements[i] = &a.Announcement
		a.given = true
	}
	p.serials.give(announcements)
	witness, taken, err := p.config.Witness.Witness(announcements)
	if err != nil {
		p.fail(arrivals, err)
		return
	}
	var witnessed []*arrival
	for i, a := range arrivals {
		if !taken[i] {
			p.finish(a, duplicate)
			continue
		}
		a.HeldBy = witness
		witnessed = append(witnessed, a)
	}
	p.indexing.Add(witnessed...)
}

// indexOnly skips to the last step, for an arrival that has no object to put. It gets
// the given outcome unless the index says otherwise.
func (p *pipeline) indexOnly(a *arrival, outcome Outcome) {
	a.outcome = outcome
	p.indexing.Add(a)
}

// index is the last step: the articles are logged and numbered here, in one synced batch.
func (p *pipeline) index(arrivals []*arrival) {
	if err := p.config.MayLog(); err != nil {
		p.fail(arrivals, err)
		return
	}
	entries := make([]*index.Arrival, len(arrivals))
	for i, a := range arrivals {
		entries[i] = &a.Arrival
	}
	if p.config.Writing != nil {
		done := p.config.Writing()
		defer done()
	}
	results, err := p.config.Index.Append(entries)
	if err != nil {
		p.fail(arrivals, err)
		return
	}
	p.serials.settle(entries)
	for i, a := range arrivals {
		switch results[i] {
		case index.Added:
			if !a.Refused {
				p.tally.announce(&a.Announcement)
			}
			p.finish(a, a.outcome)
		case index.Present:
			// An article of ours that is present was fed to another site at the same
			// moment. Both sites have taken it, as two separate servers would.
			p.finish(a, a.outcome)
		case index.Duplicate:
			p.finish(a, duplicate)
		case index.Absent:
			p.finish(a, Outcome{Fate: Absent})
		}
	}
}
