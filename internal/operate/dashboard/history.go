package dashboard

import (
	"slices"
	"sync"
	"time"

	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

// steps is the number of intervals in a chart.
const steps = 120

// A span is how far back a chart looks.
type span struct {
	Name, Label string
	length      time.Duration
}

// Each span's step is a multiple of the first's.
var spans = [...]span{{"10m", "10 min", 10 * time.Minute}, {"2h", "2 hours", 2 * time.Hour}, {"24h", "24 hours", 24 * time.Hour}}

func (s span) step() time.Duration { return s.length / steps }

// spanNamed returns an index into spans; for an unknown name, that of the first.
func spanNamed(name string) int {
	return max(0, slices.IndexFunc(spans[:], func(s span) bool { return s.Name == name }))
}

// A sample is a node's counts at one time. Counts only grow, so leaving samples out
// of the longer spans loses no article.
type sample struct {
	at                                   time.Time
	received, stored, deferred, repaired int64
	feed, feedBytes                      int64 // wherever they entered

	storeBytes, repairedBytes int64
	written                   int64 // the store's growth, less repair's part in it
}

// next returns the sample that comes after s.
func (s sample) next(now time.Time, r admin.Readings) sample {
	next := sample{at: now, repaired: r.Repairs.Repaired, repairedBytes: r.Repairs.RepairedBytes, written: s.written}
	if news := r.News; news != nil {
		next.received = news.Stored + news.Duplicate + news.Refused + news.Deferred
		next.stored = news.Stored
		next.deferred = news.Deferred
		next.feed = news.Announced
		next.feedBytes = news.AnnouncedBytes
	}
	if r.Store != nil {
		next.storeBytes = r.Store.Bytes
		next.written += max(0, next.storeBytes-s.storeBytes-(next.repairedBytes-s.repairedBytes))
	}
	return next
}

// history holds at most steps+1 samples for each span.
type history struct {
	mu      sync.Mutex
	latest  sample
	added   int
	samples [len(spans)][]sample
}

// add must be called at every step of the first span.
func (h *history) add(now time.Time, r admin.Readings) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.latest = h.latest.next(now, r)
	for i, s := range spans {
		if h.added%int(s.length/spans[0].length) == 0 {
			old := h.samples[i]
			h.samples[i] = append(old[max(0, len(old)-steps):], h.latest)
		}
	}
	h.added++
}

// finest returns a shorter span than the one wanted, if that still holds the whole history.
func (h *history) finest(span int) int {
	h.mu.Lock()
	defer h.mu.Unlock()
	for span > 0 && time.Duration(h.added)*spans[0].step() <= spans[span-1].length {
		span--
	}
	return span
}

// until returns a span's samples, and one more for the present.
func (h *history) until(now time.Time, r admin.Readings, span int) []sample {
	h.mu.Lock()
	defer h.mu.Unlock()
	return append(slices.Clone(h.samples[span]), h.latest.next(now, r))
}
