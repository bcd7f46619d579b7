package journal

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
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

	mu    sync.Mutex
	noted []byte // lines that have yet to be handed to the disk
	lost  int

	disk    sync.Mutex // held while files change
	files   *files
	writing []byte // lines that the disk has been handed, and has yet to take
}

// Open opens a journal, and removes the files that it has no room for.
func Open(config Config) (*Journal, error) {
	f, err := openFiles(config.FS, config.Dir, config.Size)
	if err != nil {
		return nil, fmt.Errorf("cannot open the journal: %w", err)
	}
	ctx, stop := context.WithCancel(context.Background())
	j := &Journal{config: config, stop: stop, files: f}
	j.highlights.Refusals = make(Refusals)
	j.chores.Log = config.Log
	j.chores.Repeat(ctx, writeInterval, "cannot write the journal", j.write)
	return j, nil
}

// Note records an event, at the present time unless it has one. It never waits for the disk.
func (j *Journal) Note(e Event) {
	if e.Time.IsZero() {
		e.Time = j.config.Now()
	}
	j.highlights.add(e)
	if j.config.Size == 0 {
		return
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	if len(j.noted) >= maxUnwritten {
		j.lost++
		return
	}
	j.noted = e.appendLine(j.noted)
}

// write writes all that has been noted. What the disk refuses is kept for the next call.
func (j *Journal) write() error {
	j.disk.Lock()
	defer j.disk.Unlock()
	if err := j.finishWriting(); err != nil {
		return err
	}
	j.takeNoted()
	return j.finishWriting()
}

func (j *Journal) finishWriting() error {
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
	if err := j.write(); err != nil {
		j.config.Log.Warn("cannot write the end of the journal", "err", err)
	}
	j.disk.Lock()
	defer j.disk.Unlock()
	j.files.close()
}
