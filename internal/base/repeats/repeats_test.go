package repeats

import (
	"log/slog"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

type page struct {
	mu   sync.Mutex
	text strings.Builder
}

func (p *page) Write(b []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.text.Write(b)
}

func (p *page) expect(t *testing.T, part string, want int) {
	t.Helper()
	synctest.Wait()
	p.mu.Lock()
	defer p.mu.Unlock()
	if got := strings.Count(p.text.String(), part); got != want {
		t.Errorf("%q is logged %d times; want %d", part, got, want)
	}
}

func TestTroubleThatRepeatsIsCounted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var out page
		log := slog.New(Limit(slog.NewTextHandler(&out, nil)))
		for i := range 1000 {
			log.With("client", i).Error("broken", "err", i)
		}
		log.Error("other")
		out.expect(t, "broken", burst)
		out.expect(t, "other", 1)

		time.Sleep(interval)
		out.expect(t, "msg=broken client=999 err=999 times=990", 1)
		log.Error("broken")
		out.expect(t, "broken", burst+1)

		time.Sleep(2 * interval)
		out.expect(t, "msg=broken times=1", 1)
		log.Error("broken")
		out.expect(t, "broken", burst+3)
	})
}

func TestTheAuditTrailIsWhole(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var out page
		h := Limit(slog.NewTextHandler(&out, nil))
		log := slog.New(h)
		const many = maxRuns + 100
		for i := range many {
			log.Info("posted")
			log.Warn("a login failed", "user", "ann")
			log.Error("lost", "id", "the same")
			log.Warn("purged", "id", i)
			log.With("id", i).Warn("skipped")
		}
		for _, message := range []string{"posted", "a login failed", "purged", "skipped"} {
			out.expect(t, message, many)
		}
		out.expect(t, "lost", burst)
		if len(h.runs.byTopic) > maxRuns {
			t.Errorf("%d topics are remembered", len(h.runs.byTopic))
		}
	})
}
