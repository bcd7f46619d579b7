// Package trace reads and generates histories of hosts that fail.
package trace

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/config"
)

// Limits on a trace, which keep a slip of the keyboard from using up the memory.
const (
	maxHosts    = 100_000
	maxFailures = 5_000_000
	maxLength   = 100 * year
)

const (
	day  = 24 * time.Hour
	year = 365 * day
)

// A Trace says when each host was down, in time since the trace began.
type Trace struct {
	Name      string
	Synthetic bool
	Notes     []string // what was assumed, and what was skipped
	Length    time.Duration
	Hosts     []Host // by name
}

// A Host is a machine with one disk at a time.
type Host struct {
	Name, Site string
	ID         chord.NodeID // its first identity on the ring, or zero for any
	Outages    []Span       // in order and apart; the last may outlast the trace
	Wipes      []Wipe       // in order, each within an outage
}

// A Wipe is the loss of a disk.
type Wipe struct {
	At   time.Duration
	Next chord.NodeID // the host's identity from then on, or zero for any
}

// A Span is a stretch of time.
type Span struct{ From, To time.Duration }

// forever is later than the end of any trace.
const forever = 2 * maxLength

func (s Span) holds(t time.Duration) bool { return s.From <= t && t <= s.To }

// fail adds an outage, which may begin with the loss of the disk.
func (h *Host) fail(s Span, wipe bool) {
	h.Outages = append(h.Outages, s)
	if wipe {
		h.Wipes = append(h.Wipes, Wipe{At: s.From})
	}
}

// merge sorts spans, and joins those that touch.
func merge(spans []Span) (merged []Span) {
	slices.SortFunc(spans, func(a, b Span) int { return cmp.Compare(a.From, b.From) })
	for _, s := range spans {
		if last := len(merged) - 1; last >= 0 && s.From <= merged[last].To {
			merged[last].To = max(merged[last].To, s.To)
		} else {
			merged = append(merged, s)
		}
	}
	return merged
}

// window returns the part of the trace within a span, in order, whatever order it was in.
func (t Trace) window(w Span) *Trace {
	t.Length, t.Hosts = w.To-w.From, slices.Clone(t.Hosts)
	for i, h := range t.Hosts {
		t.Hosts[i] = h.window(w)
	}
	slices.SortFunc(t.Hosts, func(a, b Host) int { return cmp.Compare(a.Name, b.Name) })
	return &t
}

func (h Host) window(w Span) Host {
	part := Host{Name: h.Name, Site: cmp.Or(h.Site, h.Name), ID: h.ID}
	for _, s := range merge(slices.Clone(h.Outages)) {
		if s.To > w.From && s.From <= w.To {
			part.Outages = append(part.Outages, Span{max(s.From, w.From) - w.From, min(s.To, forever) - w.From})
		}
	}
	wipes := slices.SortedFunc(slices.Values(h.Wipes), func(a, b Wipe) int { return cmp.Or(cmp.Compare(a.At, b.At), b.Next.Compare(a.Next)) })
	for _, wipe := range slices.CompactFunc(wipes, func(a, b Wipe) bool { return a.At == b.At }) {
		switch {
		case wipe.At <= w.From:
			part.ID = wipe.Next
		case wipe.At <= w.To:
			part.Wipes = append(part.Wipes, Wipe{wipe.At - w.From, wipe.Next})
		}
	}
	return part
}

// Skip returns the trace without its beginning.
func (t *Trace) Skip(d time.Duration) (*Trace, error) {
	if d < 0 || d >= t.Length {
		return nil, fmt.Errorf("cannot skip %v of a trace that lasts %v", config.Duration{Duration: d}, config.Duration{Duration: t.Length})
	}
	return t.window(Span{d, t.Length}), nil
}
