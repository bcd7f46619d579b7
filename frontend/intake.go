package frontend

import (
	"context"
	"sync"

	"golang.org/x/sync/semaphore"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/base/batch"
	"github.com/usenetdht/usenetdht/internal/base/buffers"
)

const (
	writeWindow     = 48 << 20 // bytes of articles between receipt and reply
	arrivalOverhead = 4 << 10  // a header, and the slack of a buffer
	putsPerLane     = 4        // at once
	maxPutSize      = 4 << 20
)

// An arrival is an article in intake.
type arrival struct {
	index.Arrival
	size   int64  // as it came
	peer   string // the outside peer that sent it, if any
	object adb.Object
	buffer *[]byte // holds the object
	window *semaphore.Weighted
	room   int64 // taken from the window
	locked bool  // it holds its ID
	err    error // its fate, once done is closed; before that, why it is Refused
	done   chan struct{}
}

func (a *arrival) reserve(ctx context.Context, window *semaphore.Weighted, size int64) error {
	room := min(size+arrivalOverhead, writeWindow)
	err := window.Acquire(ctx, room)
	if err == nil {
		a.window, a.room = window, room
	}
	return err
}

// intake makes articles safe: first the object, then the announcement at another
// site, and last the index here.
type intake struct {
	server *Server
	// Announcements have a window of their own. Two sites that witness for each
	// other would otherwise deadlock when articles fill both windows.
	articleWindow, announcementWindow *semaphore.Weighted

	witnessing batch.Queue[*arrival]
	filing     batch.Queue[*arrival]

	mu   sync.Mutex
	busy map[string]*arrival // by ID
}

func newIntake(s *Server) *intake {
	in := &intake{
		server: s, busy: make(map[string]*arrival),
		articleWindow: semaphore.NewWeighted(writeWindow), announcementWindow: semaphore.NewWeighted(writeWindow),
	}
	in.witnessing.Run, in.witnessing.MaxItems = in.witness, maxPending
	in.filing.Run, in.filing.MaxItems = in.file, maxPending
	return in
}

// lock waits until no other article with the ID is in intake. Then history has the last word.
func (in *intake) lock(a *arrival, id string) {
	for {
		in.mu.Lock()
		other := in.busy[id]
		if other == nil {
			in.busy[id], a.ID, a.locked = a, id, true
		}
		in.mu.Unlock()
		if other == nil {
			return
		}
		<-other.done
	}
}

func (in *intake) holds(id string) bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.busy[id] != nil
}

func (in *intake) finish(a *arrival, err error) {
	if a.locked {
		in.mu.Lock()
		delete(in.busy, a.ID)
		in.mu.Unlock()
	}
	if a.window != nil {
		a.window.Release(a.room)
	}
	buffers.Put(a.buffer)
	a.err, a.object.Data, a.buffer, a.Header = err, nil, nil, nil
	close(a.done)
}

func (in *intake) fail(arrivals []*arrival, err error) {
	for _, a := range arrivals {
		in.finish(a, err)
	}
}

// A lane stores one connection's articles. Its puts overlap, yet the articles
// leave it, and are numbered, in the order that they came.
type lane struct {
	intake   *intake
	queue    batch.Queue[*arrival]
	puts     chan struct{}
	previous chan struct{} // closed when the latest batch has left
}

func (in *intake) newLane() *lane {
	l := &lane{intake: in, puts: make(chan struct{}, putsPerLane-1), previous: make(chan struct{})}
	close(l.previous)
	l.queue.Run, l.queue.MaxBytes = l.start, maxPutSize
	l.queue.Size = func(a *arrival) int { return len(a.object.Data) }
	return l
}

func (l *lane) start(arrivals []*arrival) {
	previous, left := l.previous, make(chan struct{})
	l.previous = left
	go func() {
		err := l.intake.store(arrivals)
		<-previous
		if err != nil {
			l.intake.fail(arrivals, err)
		} else {
			l.intake.witnessing.Add(arrivals...)
		}
		close(left)
		<-l.puts
	}()
	l.puts <- struct{}{} // waiting after the start lets the next batch grow meanwhile
}

func (in *intake) store(arrivals []*arrival) error {
	objects := make([]adb.Object, len(arrivals))
	for i, a := range arrivals {
		a.Key = chord.Sum(a.object.Data)
		a.object.Key = a.Key
		objects[i] = a.object
	}
	return in.server.config.DHT.Put(in.server.aborted, objects...)
}

func (in *intake) witness(arrivals []*arrival) {
	announcements := make([]*index.Announcement, len(arrivals))
	for i, a := range arrivals {
		announcements[i] = &a.Announcement
	}
	witness, taken, err := in.server.flooder.Witness(announcements)
	if err != nil {
		in.fail(arrivals, err)
		return
	}
	var witnessed []*arrival
	for i, a := range arrivals {
		if a.HeldBy = witness; taken[i] {
			witnessed = append(witnessed, a)
		} else {
			in.finish(a, errDuplicate)
		}
	}
	in.filing.Add(witnessed...)
}

func (in *intake) file(arrivals []*arrival) {
	entries := make([]*index.Arrival, len(arrivals))
	for i, a := range arrivals {
		entries[i] = &a.Arrival
	}
	outcomes, err := in.server.index.Append(entries)
	if err != nil {
		in.fail(arrivals, err)
		return
	}
	for i, a := range arrivals {
		switch outcomes[i] {
		case index.Added:
			if !a.Refused {
				in.server.tallies.announce(&a.Announcement)
			}
			in.finish(a, a.err)
		case index.Present:
			// An article of ours that is present was fed to another site at the same
			// moment. Both sites have taken it, as two separate servers would.
			in.finish(a, a.err)
		case index.Duplicate:
			in.finish(a, errDuplicate)
		case index.Absent:
			in.finish(a, errAbsent)
		}
	}
}

// wait returns when intake is idle. Every connection must have ended.
func (in *intake) wait() {
	in.witnessing.Wait()
	in.filing.Wait()
}
