package journal

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/internal/base/pace"
)

const (
	writeInterval = 200 * time.Millisecond
	// maxUnwritten is the bytes that may wait for the disk. Events past that are lost, and counted.
	maxUnwritten = 8 << 20
)

// Config sets up a Journal.
type Config struct {
	FS   vfs.FS
	Dir  string
	Size int64 // of all its files; with 0 it keeps nothing
	Now  func() time.Time
	Log  *slog.Logger
}

// A Journal is safe for concurrent use.
type Journal struct {
	config Config
	stop   context.CancelFunc
	chores pace.Chores

	highlights highlights
	trouble    atomic.Pointer[error]

	purging sync.RWMutex // each Note is wholly before or after a change to purged
	purged  map[string]bool

	mu    sync.Mutex
	noted []byte // lines that have yet to be handed to the disk
	reads reads
	lost  int

	disk    sync.Mutex // held while files change
	files   *files
	writing []byte // lines that the disk has been handed, and has yet to take
}

// Open opens a journal, and removes the files that it has no room for. A folder that cannot
// be used is no error, but Trouble.
func Open(config Config) *Journal {
	f := &files{fs: config.FS, dir: config.Dir, limit: config.Size}
	ctx, stop := context.WithCancel(context.Background())
	j := &Journal{config: config, stop: stop, files: f, purged: make(map[string]bool)}
	j.trouble.Store(new(f.list()))
	j.highlights.Refusals = make(Refusals)
	j.chores.Log = config.Log
	j.chores.Repeat(ctx, writeInterval, "cannot write the journal", j.write)
	return j
}

// Note records an event, at the present time unless it has one. It never waits for the disk.
// Of an article that has been purged, it records only that.
func (j *Journal) Note(e Event) {
	if e.Time.IsZero() {
		e.Time = j.config.Now()
	}
	j.purging.RLock()
	defer j.purging.RUnlock()
	if j.purged[e.ID] && e.Kind != Purged {
		return
	}
	j.highlights.add(e)
	if j.config.Size == 0 {
		return
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	switch {
	case e.Kind == Read:
		j.reads.add(e)
	case len(j.noted) >= maxUnwritten:
		j.lost++
	default:
		j.noted = e.appendLine(j.noted)
	}
}

// Trouble returns why events are not being written, or nil.
func (j *Journal) Trouble() error { return *j.trouble.Load() }

// write writes all that has been noted. What the disk refuses is kept for the next call.
func (j *Journal) write() (err error) {
	j.disk.Lock()
	defer j.disk.Unlock()
	defer func() { j.trouble.Store(&err) }()
	if err := j.files.list(); err != nil {
		return err
	}
	if err := j.finishWriting(); err != nil {
		return err
	}
	j.takeNoted()
	return j.finishWriting()
}

func (j *Journal) finishWriting() error {
	if len(j.writing) > 0 && j.files.disturbed() {
		gap := Event{Time: j.config.Now(), Kind: Gap, Detail: "events were lost, since another program removed or emptied a file"}
		j.writing = gap.appendLine(j.writing)
		if err := j.files.list(); err != nil {
			return err
		}
	}
	written, err := j.files.append(j.writing)
	j.writing = append(j.writing[:0], j.writing[written:]...)
	return err
}

// takeNoted adds the noted lines to those that are being written.
func (j *Journal) takeNoted() {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.writing = append(j.writing, j.noted...)
	j.noted = j.noted[:0]
	if now := j.config.Now(); j.reads.due(now) {
		j.writing = j.reads.appendLines(j.writing, now)
		j.reads = reads{}
	}
	if j.lost > 0 {
		gap := Event{Time: j.config.Now(), Kind: Gap, Detail: fmt.Sprintf("%d events were lost, since the disk did not take them", j.lost)}
		j.writing = gap.appendLine(j.writing)
		j.lost = 0
	}
}

// Close writes what it can of the last events. Those that are noted later are lost.
func (j *Journal) Close() {
	j.stop()
	j.chores.Wait()
	j.mu.Lock()
	j.reads.since = time.Time{} // which makes them due
	j.mu.Unlock()
	if err := j.write(); err != nil {
		j.config.Log.Warn("cannot write the end of the journal", "err", err)
	}
	j.disk.Lock()
	defer j.disk.Unlock()
	j.files.close()
}
