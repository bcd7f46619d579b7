package filter

import (
	"bytes"
	"cmp"
	"context"
	"log/slog"
	"strings"
	"time"

	"golang.org/x/time/rate"
)

const (
	maxRemarkLen = 500
	// The log takes a burst of remarks, and then one in each interval.
	remarksBurst    = 200
	remarksInterval = time.Second
)

// remarks pass a filter server's standard error on to the log, a line at a time.
type remarks struct {
	log      *slog.Logger
	line     []byte // so far
	previous string
}

func (r *remarks) Write(b []byte) (int, error) {
	for piece := range bytes.Lines(b) {
		r.line = append(r.line, piece[:min(len(piece), maxRemarkLen-len(r.line))]...)
		if !bytes.HasSuffix(piece, []byte("\n")) {
			break
		}
		if text := strings.TrimSpace(string(r.line)); text != "" {
			r.previous = text
			r.log.Info("the filter says", "text", text)
		}
		r.line = r.line[:0]
	}
	return len(b), nil
}

// last returns the last line. Writing must have ended.
func (r *remarks) last() string { return cmp.Or(strings.TrimSpace(string(r.line)), r.previous) }

// A rationed handler drops what exceeds its limit.
type rationed struct {
	slog.Handler
	limit *rate.Limiter
}

// ration returns a log that takes a burst of lines, and then one for each interval.
func ration(log *slog.Logger, burst int, interval time.Duration) *slog.Logger {
	return slog.New(rationed{log.Handler(), rate.NewLimiter(rate.Every(interval), burst)})
}

func (r rationed) Handle(ctx context.Context, record slog.Record) error {
	if !r.limit.Allow() {
		return nil
	}
	return r.Handler.Handle(ctx, record)
}
