package kv

import (
	"errors"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestOnlyUpkeepThatKeepsFailingIsFatal(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log strings.Builder
		var fatal error
		w := &faultWatch{
			config: Config{Dir: "db", Log: slog.New(slog.NewTextHandler(&log, nil))},
			halt:   func(err error) { fatal = err },
		}
		unreadable := errors.New("input/output error")
		failFor := func(d time.Duration) {
			for range d / time.Second {
				w.upkeepFailed(unreadable)
				time.Sleep(time.Second)
			}
		}
		failFor(upkeepPatience)
		time.Sleep(upkeepPause)
		failFor(upkeepPatience)
		if fatal != nil || strings.Count(log.String(), "\n") != 2 {
			t.Fatalf("two runs of failures gave %v, and this log:\n%s", fatal, &log)
		}
		failFor(time.Second)
		if !errors.Is(fatal, unreadable) {
			t.Errorf("a run that lasts gave %v", fatal)
		}
	})
}
