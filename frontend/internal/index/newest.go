package index

import (
	"slices"
	"sync"
)

const maxNewestBytes = 8 << 20

// newest are the last entries of the log. Every link and feed reads those, moments after they were written.
type newest struct {
	mu      sync.Mutex
	entries []*Entry // without a gap
	bytes   int
}

func (e *Entry) footprint() int { return len(e.Header) + 400 }

// note takes in an edit that began at a sequence. An entry that it has changed or dropped goes, with all that are older.
func (n *newest) note(e *edit, from uint64) {
	var stale uint64
	for _, sequence := range e.dropped {
		stale = max(stale, sequence)
	}
	for sequence := range e.entries {
		if sequence <= from {
			stale = max(stale, sequence)
		}
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	for sequence := from + 1; sequence <= e.sequence; sequence++ {
		entry := e.entries[sequence]
		n.entries = append(n.entries, entry)
		n.bytes += entry.footprint()
	}
	for len(n.entries) > 0 && (n.bytes > maxNewestBytes || n.entries[0].Sequence <= stale) {
		n.bytes -= n.entries[0].footprint()
		n.entries[0] = nil
		n.entries = n.entries[1:]
	}
}

// read returns some of the entries after one sequence and up to another, if it has the first.
func (n *newest) read(after, end uint64) (entries []Entry) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if len(n.entries) == 0 || after+1 < n.entries[0].Sequence || after >= end {
		return nil
	}
	some := n.entries[min(after+1-n.entries[0].Sequence, uint64(len(n.entries))):]
	some = some[:min(len(some), int(end-after), maxReadEntries)]
	entries = slices.Grow(entries, len(some))
	for _, e := range some {
		entries = append(entries, *e)
	}
	return entries
}
