package lookup

import (
	"context"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
)

// A meter counts the reads of generations.
type meter struct {
	reads atomic.Int64
	delay atomic.Int64 // of each
}

// newMetered returns a table whose lines all fit in memory.
func newMetered(t *testing.T, fs vfs.FS) (*fixture, *meter) {
	m := new(meter)
	f := newFixture(t, errorfs.Wrap(fs, errorfs.InjectorFunc(func(op errorfs.Op) error {
		if strings.Contains(op.Path, filePrefix) && op.Kind == errorfs.OpFileReadAt {
			m.reads.Add(1)
			time.Sleep(time.Duration(m.delay.Load()))
		}
		return nil
	})))
	t.Cleanup(f.close)
	f.config.memory = linesMemory
	return f, m
}

func (m *meter) readsOf(work func()) int {
	before := m.reads.Load()
	work()
	return int(m.reads.Load() - before)
}

func (f *fixture) expectKinds(from, to int, want byte) {
	f.t.Helper()
	for n := from; n < to; n++ {
		if got, err := f.kind(keyOf(n)); err != nil || got != want {
			f.t.Fatalf("key %d is of kind %d, %v; want %d", n, got, err, want)
		}
	}
}

func (f *fixture) kind(key Key) (byte, error) {
	kinds, err := f.Kinds([]Key{key})
	if err != nil {
		return 0, err
	}
	return kinds[0], nil
}

func (f *fixture) writeSettled(values map[Key]string) {
	f.must(f.write(values))
	f.must(f.Settle(context.Background()))
	f.work.Wait()
}

func (f *fixture) fingerprinted() (entries int) {
	for _, g := range f.list.generations {
		stretches := g.held.Load().stretches
		for i := range stretches {
			if fs := stretches[i].fingerprints.Load(); fs != nil {
				entries += len(fs.all)
			}
		}
	}
	return entries
}

func TestUsualKeysThatAreAskedForOftenNeedNoRead(t *testing.T) {
	const count = 20_000
	f, m := newMetered(t, vfs.NewMem())
	f.writeSettled(numbered(0, count, usualAge))
	if reads := m.readsOf(func() { f.expectKinds(0, count, usualAge) }); reads > count/20 {
		t.Errorf("the first pass took %d reads", reads)
	}
	reads := m.readsOf(func() {
		f.expectKinds(0, count, usualAge)
		f.expectKinds(count, 10*count, 0)
	})
	if reads > 0 {
		t.Errorf("later passes took %d reads", reads)
	}
}

func TestFingerprintsSpareTheReadsOfAbsentKeysThatPassAFilter(t *testing.T) {
	const count = 2000
	f, m := newMetered(t, vfs.NewMem())
	f.writeSettled(numbered(0, count, usualAge))
	getAll := func(from, to int) {
		for n := from; n < to; n++ {
			if got, err := f.Get(keyOf(n)); err != nil || string(got) != f.want[keyOf(n)] {
				t.Fatalf("key %d has %q, %v", n, got, err)
			}
		}
	}
	getAbsent := func() { getAll(count, 10*count) }
	before := m.readsOf(getAbsent)
	f.expectKinds(0, count, usualAge)
	if after := m.readsOf(getAbsent); before == 0 || after > 0 {
		t.Errorf("absent keys took %d reads without fingerprints, and %d with them", before, after)
	}
	getAll(0, count)
}

func TestOnlyTheKindOfUsualKeysCostsMemory(t *testing.T) {
	f, _ := newMetered(t, vfs.NewMem())
	f.must(f.write(numbered(0, 1000, 1)))
	f.writeSettled(numbered(1000, 2000, usualAge))
	f.expectKinds(0, 1000, 1)
	f.expectKinds(2000, 50_000, 0)
	for n := range 2000 {
		_, err := f.Get(keyOf(n))
		f.must(err)
	}
	if n := f.fingerprinted(); n > 0 {
		t.Errorf("%d entries have fingerprints", n)
	}
	f.expectKinds(1000, 2000, usualAge)
	if n := f.fingerprinted(); n != 2000 {
		t.Errorf("%d entries have fingerprints, and not all", n)
	}
}

func TestNoFingerprintOutlivesAChange(t *testing.T) {
	f, _ := newMetered(t, vfs.NewMem())
	f.writeSettled(numbered(0, 4000, usualAge))
	f.expectKinds(0, 4000, usualAge)
	f.must(f.write(numbered(0, 20, 1)))
	f.must(f.write(map[Key]string{keyOf(20): ""}))
	f.expectKinds(0, 20, 1)
	f.expectKinds(20, 21, 0)

	f.must(f.write(numbered(4000, 4100, usualAge))) // enough to have all that sealed
	f.work.Wait()
	f.expectKinds(4000, 4100, usualAge)
	if n := f.fingerprinted(); n != 4121 {
		t.Fatalf("%d entries have fingerprints, and not those of both generations", n)
	}
	f.expectKinds(0, 20, 1)
	f.expectKinds(20, 21, 0)
	f.lapsedTo.Store(2)
	f.expectKinds(0, 21, 0)
}

func TestAKeyIsNotUsualBecauseItSharesItsFingerprintWithOneThatIs(t *testing.T) {
	key := keyOf(1)
	both := []fingerprint{fingerprintOf(key[:16], true), fingerprintOf(key[:16], false)}
	for range 2 {
		if got := recognizeAmong(both, key[:16]); got != unsure {
			t.Errorf("the impression is %d", got)
		}
		slices.Reverse(both)
	}
}

func TestKindsHoldWhileGenerationsComeAndGo(t *testing.T) {
	f, _ := newMetered(t, vfs.NewMem())
	f.writeSettled(numbered(0, 500, usualAge))
	var (
		askers sync.WaitGroup
		done   atomic.Bool
	)
	for range 3 {
		askers.Go(func() {
			for n := 0; !done.Load(); n++ {
				if kind, err := f.kind(keyOf(n % 500)); err != nil || kind != usualAge {
					t.Errorf("key %d is of kind %d, %v", n%500, kind, err)
					return
				}
			}
		})
	}
	for n := 500; n < 3000; n += 50 {
		f.must(f.write(numbered(n, n+50, 1)))
	}
	f.must(f.Settle(t.Context()))
	done.Store(true)
	askers.Wait()
}

func TestAKeyThatIsWantedTwiceIsReadOnce(t *testing.T) {
	f, m := newMetered(t, vfs.NewMem())
	f.writeSettled(numbered(0, 100, 1))
	reads := m.readsOf(func() {
		f.Preload([]Key{keyOf(7)})
		if got, err := f.Get(keyOf(7)); err != nil || string(got) != f.want[keyOf(7)] {
			t.Errorf("got %q, %v", got, err)
		}
	})
	if reads != 1 {
		t.Errorf("it took %d reads", reads)
	}
}

func TestPreloadWaitsForASlowDiskOnlyOnce(t *testing.T) {
	f, m := newMetered(t, vfs.NewMem())
	f.writeSettled(numbered(0, 100, 1))
	m.delay.Store(int64(2 * memoryTime))
	if reads := m.readsOf(func() { f.Preload([]Key{keyOf(1), keyOf(2), keyOf(3)}) }); reads != 1 {
		t.Errorf("it waited for %d reads", reads)
	}
}

func TestKeysAreRecognizedTogetherAsTheyAreAlone(t *testing.T) {
	const stored = 6000
	f, _ := newMetered(t, vfs.NewMem())
	f.config.memory = stored / bucketEntries * lineSize / 2
	values := numbered(0, stored, usualAge)
	maps.Copy(values, numbered(stored/2, stored, usualAge+1))
	f.writeSettled(values)
	g := f.list.generations[0]
	for range asksForFingerprints { // the first stretch gets fingerprints, and the next only lines
		f.must(g.noteAsked(make([]byte, f.config.KeySize)))
	}

	keys := make([]Key, 2*stored)
	for n := range keys {
		keys[n] = keyOf(n)
	}
	together := make([]impression, len(keys))
	g.recognizeAll(keys, together)
	for n, key := range keys {
		if alone := g.recognize(key[:f.config.KeySize]); together[n] != alone {
			t.Fatalf("key %d gives impression %d among others, and %d alone", n, together[n], alone)
		}
	}
	for _, want := range []impression{absent, usual, unsure} {
		if !slices.Contains(together, want) {
			t.Errorf("no key gives impression %d", want)
		}
	}
}
