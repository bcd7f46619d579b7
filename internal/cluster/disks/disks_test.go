package disks

import (
	"log/slog"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/usenetdht/usenetdht/chord"
)

func waiting(ms int) reading { return reading{delay: time.Duration(ms) * time.Millisecond} }
func took(ms int) reading    { return reading{delay: waiting(ms).delay, finished: true} }

// roundOf gives the first reading to the node with the zero identity.
func roundOf(all ...reading) readings {
	rs := make(readings)
	for i, r := range all {
		rs[chord.NodeID{byte(i)}] = r
	}
	return rs
}

func TestANodeIsSlowOnlyBesideFasterOnes(t *testing.T) {
	for name, c := range map[string]struct {
		round readings
		slow  bool
	}{
		"it hangs":                  {roundOf(waiting(500), took(5), took(5), took(5)), true},
		"two of four hang":          {roundOf(waiting(500), waiting(500), took(5), took(5)), true},
		"it hangs beside busy ones": {roundOf(waiting(1500), took(300), took(300)), true},
		"all hang for long":         {roundOf(waiting(10000), waiting(10000)), true},
		"only its link is slow":     {roundOf(took(5), took(5), took(5)), false},
		"it is slower, but quick":   {roundOf(took(100), took(1), took(1)), false},
		"all are slow":              {roundOf(took(1000), waiting(500), took(1000)), false},
		"all are busy":              {roundOf(waiting(500), took(200), took(400), took(5)), false},
		"it is alone":               {roundOf(waiting(5000)), false},
		"it does not answer":        {readings{{1}: took(5)}, false},
	} {
		if got := c.round.showSlow(chord.NodeID{}); got != c.slow {
			t.Errorf("%s: slow is %v", name, got)
		}
	}
}

func TestOneGoodProbeDoesNotBringANodeBack(t *testing.T) {
	bad, good := roundOf(waiting(500), took(5)), roundOf(took(5), took(5))
	suspects := map[chord.NodeID]bool{{}: true}
	var vs verdicts
	for i, round := range []readings{bad, good, good, bad, good, good} {
		vs = vs.revised(suspects, round)
		if len(vs) != 1 {
			t.Fatalf("it is back after round %d", i)
		}
	}
	if len(vs.revised(suspects, good)) != 0 {
		t.Error("it is not taken back")
	}
}

func TestANodeWhoseDiskHangsIsStuckUntilItAnswers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var operations atomic.Int32
		thaw := make(chan struct{})
		fs := errorfs.Wrap(vfs.NewMem(), errorfs.InjectorFunc(func(errorfs.Op) error {
			operations.Add(1)
			<-thaw
			return nil
		}))
		m := Start(Config{Ring: chord.New(chord.Config{}), FS: fs, Dirs: []string{"/"}, Log: slog.New(slog.DiscardHandler)})
		defer m.Close()

		stop := m.Watch(m.self, func() {})
		time.Sleep(suspectAfter / 2)
		stop()
		time.Sleep(time.Minute)
		if operations.Load() != 0 {
			t.Error("a quick write set off a probe")
		}

		var told atomic.Bool
		stop = m.Watch(m.self, func() { told.Store(true) })
		time.Sleep(stuckAfter)
		if m.Stuck() != nil || told.Load() {
			t.Error("it stepped aside too soon")
		}
		time.Sleep(2 * time.Second)
		if m.Stuck() == nil || !told.Load() || operations.Load() != 1 {
			t.Errorf("stuck: %v; told: %v; probes: %d", m.Stuck(), told.Load(), operations.Load())
		}

		stop()
		close(thaw)
		time.Sleep(5 * time.Second)
		if m.Stuck() != nil || len(m.Slow()) > 0 {
			t.Errorf("after the thaw: %v, %v", m.Stuck(), m.Slow())
		}
		after := operations.Load()
		time.Sleep(time.Minute)
		if operations.Load() != after {
			t.Error("the probes go on")
		}
	})
}
