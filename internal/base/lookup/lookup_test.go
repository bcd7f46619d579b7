package lookup

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
	"pgregory.net/rapid"

	"github.com/usenetdht/usenetdht/internal/base/kv"
)

// usualAge is the usual kind of value. No test comes so far that it lapses.
const usualAge = 127

// A fixture is a table beside a plain map that says what it should hold. A value's first byte is its age.
type fixture struct {
	*Table
	t        rapid.TB
	db       *pebble.DB
	want     map[Key]string
	lapsedTo atomic.Int32
	damage   atomic.Int32
}

func (f *fixture) must(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

func newFixture(t rapid.TB, fs vfs.FS) *fixture {
	f := &fixture{t: t, want: make(map[Key]string)}
	f.must(f.open(fs, "db"))
	return f
}

func (f *fixture) open(fs vfs.FS, dir string) (err error) {
	log := slog.New(slog.DiscardHandler)
	f.db, err = kv.Open(kv.Config{FS: fs, Dir: dir, Format: 1, Memory: 1 << 20, Log: log})
	f.must(err)
	f.Table, err = Open(Config{
		DB: f.db, FS: fs, Dir: dir, Prefix: 'k', KeySize: 16, Usual: usualAge, Log: log,
		Lapsed:  func(value []byte) bool { return int32(value[0]) < f.lapsedTo.Load() },
		Damaged: func(error) { f.damage.Add(1) },
		young:   40,
		memory:  4 * lineSize,
	})
	if err != nil {
		f.must(f.db.Close())
	}
	return err
}

func (f *fixture) close() {
	f.Close()
	f.must(f.db.Close())
}

func keyOf(n int) (key Key) {
	hash := sha256.Sum256(kv.Number(uint64(n)))
	copy(key[:], hash[:16])
	if n%50 == 0 { // these share a bucket and a head
		clear(key[:8])
	}
	return key
}

func (f *fixture) write(values map[Key]string) error {
	changes := f.NewChanges()
	for key, value := range values {
		changes.Set(key, []byte(value))
	}
	batch := f.db.NewBatch()
	if err := f.Write(batch, changes); err != nil {
		return err
	}
	f.must(batch.Commit(pebble.Sync))
	f.Show(changes)
	maps.Copy(f.want, values)
	return nil
}

func numbered(from, to int, age byte) map[Key]string {
	values := make(map[Key]string)
	for n := from; n < to; n++ {
		values[keyOf(n)] = fmt.Sprint(string(rune(age)), n)
	}
	return values
}

func (f *fixture) expect() {
	f.t.Helper()
	var (
		live  []string
		keys  []Key
		kinds []byte
	)
	for key, want := range f.want {
		if want != "" && int32(want[0]) < f.lapsedTo.Load() {
			want = ""
		}
		if got, err := f.Get(key); err != nil || string(got) != want {
			f.t.Fatalf("%x has %q, %v; want %q", key[:16], got, err, want)
		}
		keys = append(keys, key)
		kinds = append(kinds, (want + "\x00")[0])
		if want != "" {
			live = append(live, string(key[:16])+want)
		}
	}
	for range 2 { // the first may take fingerprints
		if got, err := f.Kinds(keys); err != nil || !bytes.Equal(got, kinds) {
			f.t.Fatalf("the kinds are %d, %v; want %d", got, err, kinds)
		}
	}
	slices.Sort(live)
	v := f.View()
	defer v.Close()
	for _, r := range [][2]byte{{0, 0xff}, {0, 0x20}, {0x21, 0x21}, {0x90, 0xa0}, {0x90, 0xa0}, {0x10, 0x30}} {
		var got []string
		last := Key(bytes.Repeat([]byte{0xff}, len(Key{})))
		last[0] = r[1]
		f.must(v.Scan(Key{r[0]}, last, func(key, value []byte) error {
			if !f.config.Lapsed(value) {
				got = append(got, string(key)+string(value))
			}
			return nil
		}))
		want := slices.DeleteFunc(slices.Clone(live), func(e string) bool { return e[0] < r[0] || e[0] > r[1] })
		if !slices.Equal(got, want) {
			f.t.Fatalf("a scan of %x gave %d entries, not these %d", r, len(got), len(want))
		}
	}
}

func TestATableActsAsAMapThroughMergesLapsesAndPowerCuts(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		disk := vfs.NewCrashableMem()
		f := newFixture(t, disk)
		defer f.close()
		for range 40 {
			values := make(map[Key]string)
			for range rng.IntN(60) {
				age := byte(f.lapsedTo.Load() + rng.Int32N(6))
				if rng.IntN(3) == 0 {
					age = usualAge
				}
				values[keyOf(rng.IntN(500))] = strings.Repeat(string(rune(age)), []int{0, 1, 20, 300}[rng.IntN(4)])
			}
			f.must(f.write(values))
			switch rng.IntN(12) {
			case 0, 1:
				f.lapsedTo.Add(1)
				f.Tidy()
			case 2:
				f.must(f.Settle(t.Context()))
			case 3:
				disk = disk.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: 50, RNG: rng})
				f.close()
				f.must(f.open(disk, "db"))
			case 4, 5:
				f.expect()
			}
		}
		f.expect()
	})
}

func TestAViewOutlastsTheGrowthOfTheYoungEntries(t *testing.T) {
	f := newFixture(t, vfs.NewMem())
	defer f.close()
	f.config.young = youngEntries
	f.must(f.write(numbered(0, 100, 1)))
	v := f.View()
	defer v.Close()
	f.must(f.write(numbered(50, 2000, 2)))
	f.expect()

	seen := make(map[Key]string)
	f.must(v.weave.each(16, func(e entry) error {
		seen[Key(slices.Concat(e.key, make([]byte, 16)))] = string(e.value)
		return nil
	}))
	if !maps.Equal(seen, numbered(0, 100, 1)) {
		t.Errorf("the view has changed, to %d entries", len(seen))
	}
}

func TestAValueThatLapsesOnlyOnceItIsReplacedIsNeverMissed(t *testing.T) {
	f := newFixture(t, vfs.NewMem())
	defer f.close()
	f.must(f.write(numbered(1, 2, 1)))
	f.config.Lapsed = func(value []byte) bool {
		if value[0] == 1 { // between the look and the verdict
			f.must(f.write(numbered(1, 2, 2)))
		}
		return value[0] == 1
	}
	if got, err := f.Get(keyOf(1)); err != nil || string(got) != f.want[keyOf(1)] {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestPowerCutAtEveryWriteOfSealingsAndAMerge(t *testing.T) {
	type cut struct {
		disk *vfs.MemFS
		want map[Key]string
	}
	var (
		mem   = vfs.NewCrashableMem()
		rng   = rand.New(rand.NewPCG(1, 0))
		mu    sync.Mutex
		cuts  []cut
		acked map[Key]string
	)
	f := newFixture(t, errorfs.Wrap(mem, errorfs.InjectorFunc(func(op errorfs.Op) error {
		mu.Lock()
		defer mu.Unlock()
		if acked != nil && op.Kind.ReadOrWrite() == errorfs.OpIsWrite {
			cuts = append(cuts, cut{mem.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: 50 * rng.IntN(3), RNG: rng}), acked})
		}
		return nil
	})))
	for round := range 4 {
		f.must(f.write(numbered(40*round, 40*round+40, 1)))
		mu.Lock()
		acked = maps.Clone(f.want)
		mu.Unlock()
		f.work.Wait()
	}
	if len(f.list.generations) != 1 {
		t.Fatalf("there are %d generations, so there was no merge", len(f.list.generations))
	}
	f.close()
	for _, c := range cuts {
		after := newFixture(t, c.disk)
		for key, want := range c.want {
			if got, err := after.Get(key); err != nil || string(got) != want {
				t.Fatalf("got %q, %v; want %q", got, err, want)
			}
		}
		if files := filesOf(after, c.disk); len(files) != len(after.list.generations) {
			t.Fatalf("%q are left, for %d generations", files, len(after.list.generations))
		}
		after.close()
	}
}

func filesOf(f *fixture, fs vfs.FS) []string {
	names, err := fs.List("db")
	f.must(err)
	return slices.DeleteFunc(names, func(name string) bool { return !strings.HasPrefix(name, filePrefix) })
}

func TestAFailingDiskLosesNothingAndBoundsMemory(t *testing.T) {
	faults := errorfs.Toggle{Injector: errorfs.InjectorFunc(func(op errorfs.Op) error {
		if strings.Contains(op.Path, filePrefix) && op.Kind == errorfs.OpFileSyncData {
			return errorfs.ErrInjected
		}
		return nil
	})}
	f := newFixture(t, errorfs.Wrap(vfs.NewMem(), &faults))
	defer f.close()
	faults.On()
	var err error
	for n := 0; n < 1000 && err == nil; n += 10 {
		err = f.write(numbered(n, n+10, 1))
	}
	if !errors.Is(err, errorfs.ErrInjected) {
		t.Fatalf("%d entries were taken, and then: %v", len(f.want), err)
	}
	f.expect()
	faults.Off()
	f.must(f.write(numbered(1000, 1010, 1)))
	f.expect()
}

func TestALookUpIsOneReadAndLapsedGenerationsGo(t *testing.T) {
	mem := vfs.NewMem()
	f, m := newMetered(t, mem)
	const count = 4000
	for n := 0; n < count; n += 40 {
		f.must(f.write(numbered(n, n+40, 1)))
		f.work.Wait()
	}
	if n := len(f.list.generations); n < 2 || n > 9 {
		t.Errorf("100 sealings have left %d generations", n)
	}
	for _, pass := range []struct{ from, fewest, most int }{{0, count, count * 21 / 20}, {count, 0, count / 20}} {
		m.reads.Store(0)
		for key := range numbered(pass.from, pass.from+count, 1) {
			_, err := f.Get(key)
			f.must(err)
		}
		if n := int(m.reads.Load()); n < pass.fewest || n > pass.most {
			t.Errorf("%d keys from %d on took %d reads", count, pass.from, n)
		}
	}

	f.lapsedTo.Store(2)
	f.Tidy()
	f.work.Wait()
	if files := filesOf(f, mem); len(files) > 0 {
		t.Errorf("all has lapsed, and %q are left", files)
	}
}

func TestDamageAnywhereIsToldAndNeverPassesForAnAnswer(t *testing.T) {
	sound := vfs.NewCrashableMem()
	f := newFixture(t, sound)
	f.must(f.write(numbered(0, 200, 1)))
	f.must(f.Settle(t.Context()))
	path, size := "db/"+f.list.generations[0].name(), f.list.generations[0].Bytes
	f.close()
	for offset := int64(0); offset < size; offset += 61 {
		disk := sound.CrashClone(vfs.CrashCloneCfg{})
		content, err := kv.ReadFile(disk, path)
		f.must(err)
		content[offset] ^= 4
		f.must(kv.WriteFile(disk, path, content))
		f.damage.Store(0)
		if !errors.Is(f.readAll(disk), kv.ErrDamaged) || f.damage.Load() != 1 {
			t.Fatalf("damage at byte %d was told %d times", offset, f.damage.Load())
		}
	}
	f.must(sound.Remove(path))
	if err := f.open(sound, "db"); !errors.Is(err, kv.ErrDamaged) {
		t.Errorf("a missing file gave %v", err)
	}
}

// readAll opens a table and returns the errors of its look-ups. A checkpoint of it must fail.
func (f *fixture) readAll(fs vfs.FS) (failure error) {
	if err := f.open(fs, "db"); err != nil {
		return err
	}
	defer f.close()
	if err := f.Checkpoint("copy"); err == nil || f.damage.Load() > 0 {
		f.t.Fatalf("a checkpoint gave %v, and told the owner %d times", err, f.damage.Load())
	}
	for key, want := range f.want {
		got, err := f.Get(key)
		if err == nil && string(got) != want {
			f.t.Fatalf("got %q, want %q", got, want)
		}
		failure = errors.Join(failure, err)
	}
	return failure
}

func TestACheckpointHasAllThatWasCommitted(t *testing.T) {
	fs := vfs.NewMem()
	f := newFixture(t, fs)
	for n := 0; n < 310; n += 10 {
		f.must(f.write(numbered(n, n+10, 1)))
	}
	f.must(f.Checkpoint("copy"))
	want := maps.Clone(f.want)
	f.must(f.write(numbered(0, 400, 2)))
	f.must(f.Settle(t.Context()))
	f.close()

	f.want = want
	f.must(f.open(fs, "copy"))
	defer f.close()
	f.expect()
}
