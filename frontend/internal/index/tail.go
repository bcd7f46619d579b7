package index

import (
	"slices"
	"sync"
)

const maxTailBytes = 8 << 20

// A tail is the newest entries of the log. Every link and feed reads those, moments after they were written.
type tail struct {
	mu      sync.Mutex
	entries []*Entry // without a gap
	bytes   int
}

func (e *Entry) footprint() int { return len(e.Header) + 400 }

// note takes in an edit that began at a sequence. One that has changed older entries empties the tail.
func (t *tail) note(e *edit, from uint64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if e.dropped || len(e.entries) != int(e.sequence-from) {
		t.entries, t.bytes = nil, 0
		return
	}
	for sequence := from + 1; sequence <= e.sequence; sequence++ {
		t.entries, t.bytes = append(t.entries, e.entries[sequence]), t.bytes+e.entries[sequence].footprint()
	}
	for ; t.bytes > maxTailBytes; t.entries = t.entries[1:] {
		t.bytes, t.entries[0] = t.bytes-t.entries[0].footprint(), nil
	}
}

// read returns some of the entries after one sequence and up to another, if it has the first.
func (t *tail) read(after, end uint64) (entries []Entry) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.entries) == 0 || after+1 < t.entries[0].Sequence || after >= end {
		return nil
	}
	some := t.entries[min(after+1-t.entries[0].Sequence, uint64(len(t.entries))):]
	some = some[:min(len(some), int(end-after), maxReadEntries)]
	entries = slices.Grow(entries, len(some))
	for _, e := range some {
		entries = append(entries, *e)
	}
	return entries
}
