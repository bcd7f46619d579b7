package journal

import (
	"maps"
	"slices"
	"time"
)

// readsPeriod is how long reads are added up before they are written. A line of their own,
// beside that of their session, would say who had read which group.
const readsPeriod = 10 * time.Minute

// reads are the Read events that have yet to become lines.
type reads struct {
	since   time.Time
	byGroup map[string]int64
}

func (r *reads) add(e Event) {
	if r.byGroup == nil {
		r.since = e.Time
		r.byGroup = make(map[string]int64)
	}
	for _, group := range e.Groups {
		r.byGroup[group] += e.Read
	}
}

func (r *reads) due(now time.Time) bool { return now.Sub(r.since).Abs() >= readsPeriod }

func (r *reads) appendLines(lines []byte, now time.Time) []byte {
	for _, group := range slices.Sorted(maps.Keys(r.byGroup)) {
		e := Event{Time: now, Kind: Read, Groups: []string{group}, Counts: Counts{Read: r.byGroup[group]}}
		lines = e.appendLine(lines)
	}
	return lines
}
