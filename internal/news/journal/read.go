package journal

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"slices"
	"time"
)

// maxLine is far more than appendLine makes.
const maxLine = 64 << 10

// About returns the events of one article, in the order in which they were noted. Of more than
// limit, it returns the first and the last ones. After them comes the journal's latest Gap, if it has one.
// With an error, it returns those that it could read.
func (j *Journal) About(ctx context.Context, id string, limit int) (events []Event, err error) {
	var gaps []Event
	err = j.scan(ctx, time.Time{}, func(line []byte) {
		kind, about := kindAndID(line)
		if string(about) != id && Kind(kind) != Gap {
			return
		}
		e, ok := parseLine(line)
		if !ok {
			return
		}
		if e.Kind == Gap {
			gaps = []Event{e}
			return
		}
		if len(events) == limit {
			events = slices.Delete(events, limit/2, limit/2+1)
		}
		events = append(events, e)
	})
	return append(events, gaps...), err
}

// Since passes visit the events from some time on, in the order in which they were noted.
// It goes on past a file that it cannot read, and then returns the error.
func (j *Journal) Since(ctx context.Context, since time.Time, visit func(Event)) error {
	return j.scan(ctx, since, func(line []byte) {
		e, ok := parseLine(line)
		if ok && !e.Time.Before(since) {
			visit(e)
		}
	})
}

// Begins returns the time of the oldest event if older ones have been dropped, or else the zero time.
func (j *Journal) Begins() time.Time {
	all, _ := j.snapshot()
	if len(all) == 0 || all[0].number == 1 {
		return time.Time{}
	}
	return j.firstTime(all[0])
}

// Off reports whether the journal has no room at all.
func (j *Journal) Off() bool { return j.config.Size == 0 }

// snapshot returns the files, and a copy of the lines that are not in them.
func (j *Journal) snapshot() ([]file, []byte) {
	j.disk.Lock()
	defer j.disk.Unlock()
	j.mu.Lock()
	defer j.mu.Unlock()
	return slices.Clone(j.files.all), j.reads.appendLines(slices.Concat(j.writing, j.noted), j.config.Now())
}

// scan passes visit each line, but for those in files that ended before some time.
func (j *Journal) scan(ctx context.Context, since time.Time, visit func(line []byte)) (failure error) {
	all, unwritten := j.snapshot()
	for i, f := range all {
		if i+1 < len(all) && !since.IsZero() && j.beganBefore(all[i+1], since) {
			continue
		}
		err := j.files.eachLine(f, func(line []byte, _ int64) bool {
			visit(line)
			return true
		})
		if ctx.Err() != nil {
			return ctx.Err()
		}
		failure = cmp.Or(failure, err)
	}
	for line := range bytes.Lines(unwritten) {
		visit(line)
	}
	return failure
}

func (j *Journal) beganBefore(f file, t time.Time) bool {
	first := j.firstTime(f)
	return !first.IsZero() && first.Before(t)
}

// firstTime returns the time of a file's first event, or the zero time if it cannot tell.
func (j *Journal) firstTime(f file) (first time.Time) {
	_ = j.files.eachLine(f, func(line []byte, _ int64) bool {
		e, ok := parseLine(line)
		first = e.Time
		return !ok
	})
	return first
}

// eachLine passes visit each line of a file and its offset, for as long as it returns true.
// It needs no lock. A file that has been removed has no lines.
func (f *files) eachLine(of file, visit func(line []byte, at int64) bool) error {
	opened, err := f.fs.Open(f.path(of.number))
	if errors.Is(err, os.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	defer func() { _ = opened.Close() }()
	lines := bufio.NewReaderSize(io.LimitReader(opened, of.size), maxLine)
	for at := int64(0); ; {
		line, err := lines.ReadSlice('\n')
		more := visit(line, at)
		at += int64(len(line))
		switch {
		case !more || errors.Is(err, io.EOF):
			return nil
		case err != nil && !errors.Is(err, bufio.ErrBufferFull): // a power cut can leave a long run of zeros
			return err
		}
	}
}
