package work

import (
	"log/slog"
	"time"

	"golang.org/x/time/rate"

	"github.com/usenetdht/usenetdht/internal/news/journal"
)

// A Log is a logger that can keep quiet about trouble that repeats, and the way to the node's journal.
type Log struct {
	*slog.Logger
	// Note records an event. It does not block.
	Note func(journal.Event)

	complaints rate.Sometimes
}

// NewLog returns a Log that complains at most every five seconds, and has no journal.
func NewLog(logger *slog.Logger) *Log {
	return &Log{Logger: logger, Note: func(journal.Event) {}, complaints: rate.Sometimes{Interval: 5 * time.Second}}
}

// Complain logs trouble that is likely to repeat, but not every time.
func (l *Log) Complain(what string, err error) {
	l.complaints.Do(func() { l.Warn(what, "err", err) })
}
