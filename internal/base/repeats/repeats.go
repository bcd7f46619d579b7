// Package repeats keeps trouble that repeats from filling a log.
//
// Warnings and errors are alike if they have the same message and the same subject: the same
// article, object, node or peer. The first few that are alike are logged. After those, one a
// minute is, with the number that it stands for, until a minute passes without any.
//
// What makes an audit trail is never left out: the lower levels, whatever names a user, and
// the first lines about each article.
package repeats

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"time"
)

const (
	burst    = 10
	interval = time.Minute
	// maxRuns bounds the memory. Only lines about distinct articles can be so many, and those are all wanted.
	maxRuns = 4096
)

// subjects are the attributes that say what a line is about.
var subjects = []string{"id", "key", "node", "peer"}

// A Handler passes records on to another, but for those that repeat.
type Handler struct {
	next  slog.Handler
	topic topic // from WithAttrs
	runs  *runs
}

// A topic is what records that are alike have in common.
type topic struct {
	message, subject string
	audited          bool
}

func (t *topic) add(a slog.Attr) {
	t.audited = t.audited || a.Key == "user"
	if slices.Contains(subjects, a.Key) {
		t.subject += a.String() + " "
	}
}

// Limit returns a Handler that writes to next.
func Limit(next slog.Handler) *Handler {
	return &Handler{next: next, runs: &runs{byTopic: make(map[topic]*run)}}
}

// Enabled implements [slog.Handler].
func (h *Handler) Enabled(ctx context.Context, level slog.Level) bool {
	return h.next.Enabled(ctx, level)
}

// WithAttrs implements [slog.Handler].
func (h *Handler) WithAttrs(attrs []slog.Attr) slog.Handler {
	with := &Handler{next: h.next.WithAttrs(attrs), topic: h.topic, runs: h.runs}
	for _, a := range attrs {
		with.topic.add(a)
	}
	return with
}

// WithGroup implements [slog.Handler].
func (h *Handler) WithGroup(name string) slog.Handler {
	return &Handler{next: h.next.WithGroup(name), topic: h.topic, runs: h.runs}
}

// Handle implements [slog.Handler].
func (h *Handler) Handle(ctx context.Context, r slog.Record) error {
	if r.Level < slog.LevelWarn {
		return h.next.Handle(ctx, r)
	}
	t := h.topic
	t.message = r.Message
	for a := range r.Attrs {
		t.add(a)
	}
	if t.audited || h.runs.admit(t, r, h.next) {
		return h.next.Handle(ctx, r)
	}
	return nil
}

// runs are the topics that have come up lately.
type runs struct {
	mu      sync.Mutex
	byTopic map[topic]*run
}

type run struct {
	logged int
	held   int // in this interval

	latest  slog.Record // of those held
	handler slog.Handler
}

// admit reports whether a record is to be logged now. If not, it is counted.
func (rs *runs) admit(t topic, record slog.Record, handler slog.Handler) bool {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	r := rs.byTopic[t]
	if r == nil && len(rs.byTopic) >= maxRuns && t.subject != "" {
		return true
	}
	if r == nil {
		r = new(run)
		rs.byTopic[t] = r
		time.AfterFunc(interval, func() { rs.sumUp(t) })
	}
	if r.logged < burst {
		r.logged++
		return true
	}
	r.held++
	r.latest = record.Clone()
	r.handler = handler
	return false
}

// sumUp logs the latest record that was held in an interval.
func (rs *runs) sumUp(t topic) {
	r := rs.endInterval(t)
	if r.held == 0 {
		return
	}
	r.latest.AddAttrs(slog.Int("times", r.held))
	_ = r.handler.Handle(context.Background(), r.latest) // there is nowhere else to tell
	time.AfterFunc(interval, func() { rs.sumUp(t) })
}

// endInterval returns a run as it was, and forgets it if it has died down.
func (rs *runs) endInterval(t topic) run {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	was := *rs.byTopic[t]
	if was.held == 0 {
		delete(rs.byTopic, t)
	} else {
		rs.byTopic[t] = &run{logged: burst}
	}
	return was
}
