package work

import (
	"log/slog"
	"time"

	"golang.org/x/time/rate"
)

// A Log is a logger that can keep quiet about trouble that repeats.
type Log struct {
	*slog.Logger
	complaints rate.Sometimes
}

// NewLog returns a Log that complains at most every five seconds.
func NewLog(logger *slog.Logger) *Log {
	return &Log{Logger: logger, complaints: rate.Sometimes{Interval: 5 * time.Second}}
}

// Complain logs trouble that is likely to repeat, but not every time.
func (l *Log) Complain(what string, err error) {
	l.complaints.Do(func() { l.Warn(what, "err", err) })
}
