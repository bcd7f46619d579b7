package adb

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/merkle"
)

func unpaced(context.Context, int) {}

// restamped fills a store and gives each object one of four expiry times, of which one has passed.
func restamped(t *testing.T, s *Store, count int) (kept, gone []Object) {
	needed, spares := fill(t, s, count)
	for i, o := range slices.Concat(needed, spares) {
		o.Expiry = []merkle.Expiry{in(-time.Hour), in(time.Hour), in(48 * time.Hour), merkle.Never}[i/2%4]
		if o.Expiry.Passed(epoch) {
			gone = append(gone, o)
		} else {
			kept = append(kept, o)
		}
	}
	must(t, s.Restamp(t.Context(), entries(slices.Concat(kept, gone, []Object{object("not stored", merkle.Never)})...)))
	return kept, gone
}

func TestAFullStoreIsRestampedAndItsFilesThenTellTheNewTimes(t *testing.T) {
	config := testConfig(vfs.NewMem(), "adb")
	config.Capacity = 300_000
	s := open(t, config)
	kept, gone := restamped(t, s, 283)
	extra := object(strings.Repeat("x", 1000), merkle.Never)
	if err := s.Put(extra); !errors.Is(err, ErrFull) {
		t.Fatalf("the store is not full: %v", err)
	}
	must(t, s.Close())

	s = open(t, config)
	expectObjects(t, s, kept...)
	must(t, s.Refile(t.Context(), unpaced))
	if s.Misfiled() || bytes.Contains(onDisk(t, s), gone[0].Data) {
		t.Error("the files are as before")
	}
	must(t, s.Put(extra))
	must(t, s.Close())

	s, err := Rebuild(config)
	must(t, err)
	expectOnly(t, s, append(kept, extra)...)
	must(t, s.Close())
}

func TestAFileStaysForAnObjectThatHasBeenGivenLonger(t *testing.T) {
	clock := new(dial)
	config := testConfig(vfs.NewMem(), "adb")
	config.Due = clock.due
	s := open(t, config)
	saved, other := object("saved", in(time.Hour)), object("other", in(time.Hour))
	must(t, s.Put(saved, other))
	saved.Expiry = merkle.Never
	must(t, s.Restamp(t.Context(), entries(saved)))

	clock.turn(epoch.Add(24 * time.Hour))
	must(t, s.Reclaim())
	expectObjects(t, s, saved)
	_, err := s.Compact(t.Context(), Compaction{})
	must(t, err)
	expectOnly(t, s, saved)
	must(t, s.Close())
}

func TestPowerCutAtEveryWriteOfARefiling(t *testing.T) {
	power := newPowerCuts()
	s := open(t, testConfig(power.disk(), "adb"))
	kept, _ := restamped(t, s, 12)
	power.On()
	err := s.Refile(t.Context(), unpaced)
	power.Off()
	must(t, errors.Join(err, s.Close()))

	if len(power.cuts) < 30 {
		t.Errorf("only %d cuts", len(power.cuts))
	}
	for _, disk := range power.cuts {
		s := open(t, testConfig(disk, "adb"))
		expectObjects(t, s, kept...)
		must(t, errors.Join(s.Reclaim(), s.Refile(t.Context(), unpaced)))
		expectOnly(t, s, kept...)
		must(t, s.Close())
	}
}

func TestRefilingIsNoReasonToRecycle(t *testing.T) {
	config := testConfig(vfs.NewMem(), "adb")
	config.Capacity = 300_000
	config.Recycle = func(until time.Time) { t.Errorf("it recycles until %v", until) }
	s := open(t, config)
	var objects []Object
	for i := range 275 {
		objects = append(objects, object(fmt.Sprintf("%1000d", i), merkle.Never))
		must(t, s.Put(objects[i]))
		objects[i].Expiry = in(time.Duration(1+i%9) * 24 * time.Hour) // each file becomes several
	}
	must(t, s.Restamp(t.Context(), entries(objects...)))
	must(t, errors.Join(s.Refile(t.Context(), unpaced), s.Reclaim()))
	expectOnly(t, s, objects...)
	must(t, s.Close())
}

func TestDiscardSparesWhatMayBeNewer(t *testing.T) {
	config := testConfig(vfs.NewMem(), "adb")
	config.Now = time.Now
	s := open(t, config)
	soon := func(d time.Duration) merkle.Expiry { return merkle.Expiry(time.Now().Add(d).Unix()) }
	recycled := object("recycled", soon(time.Hour))
	notDue := object("not due", soon(48*time.Hour))
	newer := object("newer", soon(2*time.Hour))
	horizon := time.Now().Add(24 * time.Hour)
	before := time.Now().Add(-time.Second)
	must(t, errors.Join(s.Put(recycled, notDue), s.Close()))

	s = open(t, config)
	must(t, errors.Join(s.Put(newer), s.Discard(horizon, before), s.Reclaim()))
	expectObjects(t, s, recycled, notDue, newer)
	must(t, errors.Join(s.Discard(horizon, time.Now().Add(time.Minute)), s.Reclaim()))
	if has, err := s.Has(recycled.Key); has || err != nil {
		t.Errorf("the recycled object is there: %v, %v", has, err)
	}
	expectObjects(t, s, notDue, newer)
	must(t, s.Close())
}

func TestARefilingStopsWhileItIsHeld(t *testing.T) {
	s := open(t, testConfig(vfs.NewMem(), "adb"))
	kept, _ := restamped(t, s, 40)
	begun, ended := make(chan struct{}), make(chan error)
	announce := sync.OnceFunc(func() { close(begun) })
	go func() {
		ended <- s.Refile(t.Context(), func(ctx context.Context, _ int) {
			announce()
			<-ctx.Done()
		})
	}()
	<-begun
	release := s.HoldRefiling()
	must(t, <-ended)
	must(t, s.Refile(t.Context(), unpaced))
	if !s.Misfiled() {
		t.Fatal("the store was refiled while that was held")
	}
	release()
	must(t, s.Refile(t.Context(), unpaced))
	if s.Misfiled() {
		t.Fatal("the store was not refiled after the release")
	}
	expectOnly(t, s, kept...)
	must(t, s.Close())
}
