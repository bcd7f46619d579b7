package merkle

import (
	"context"
	"errors"
	"log/slog"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
	"pgregory.net/rapid"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/kv"
)

// A fixture is a tree beside a plain map that says what it should hold.
type fixture struct {
	t    rapid.TB
	fs   vfs.FS
	db   *pebble.DB
	tree *Tree
	want map[chord.ID]Expiry
}

func newFixture(t rapid.TB) *fixture {
	f := &fixture{t: t, fs: vfs.NewMem(), want: make(map[chord.ID]Expiry)}
	f.open()
	return f
}

func (f *fixture) must(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

func (f *fixture) open() {
	var err error
	f.db, err = kv.Open(kv.Config{FS: f.fs, Dir: "db", Format: 1, Memory: 1 << 20, Log: slog.New(slog.DiscardHandler)})
	f.must(err)
	f.tree, err = Open(f.db, 'o')
	f.must(err)
}

func (f *fixture) close() { f.must(f.db.Close()) }

// change adds the entries, or removes those whose expiry is 0.
func (f *fixture) change(entries []Entry) {
	batch := f.db.NewBatch()
	var (
		keys  []chord.ID
		added []Entry
	)
	for _, e := range entries {
		if f.want[e.Key] == 0 && e.Expiry != 0 {
			added = append(added, e)
		} else {
			keys = append(keys, e.Key)
		}
		key := append([]byte{'o'}, e.Key[:]...)
		if e.Expiry == 0 {
			delete(f.want, e.Key)
			f.must(batch.Delete(key, nil))
		} else {
			f.want[e.Key] = e.Expiry
			f.must(batch.Set(key, kv.Number(uint64(e.Expiry)), nil))
		}
	}
	f.must(f.tree.Add(batch, added))
	f.must(f.tree.Mark(batch, keys))
	f.must(batch.Commit(pebble.NoSync))
}

func (f *fixture) expect(r Range, now time.Time) {
	f.t.Helper()
	var entries []Entry
	sum := new(big.Int)
	for key, expiry := range f.want {
		if r.Holds(key) && !expiry.Passed(now) {
			entries = append(entries, Entry{key, expiry})
			sum.Add(sum, new(big.Int).SetBytes(key[:]))
		}
	}
	slices.SortFunc(entries, func(a, b Entry) int { return a.Key.Compare(b.Key) })
	want := Digest{Count: uint64(len(entries)), Sum: [32]byte(sum.FillBytes(make([]byte, 40))[8:])}

	got, err := f.tree.Digest(r, now)
	f.must(err)
	listed, err := f.tree.Source(func() time.Time { return now }).List(context.Background(), []Range{r}, 10)
	f.must(err)
	if got != want || !slices.Equal(listed, entries[:min(10, len(entries))]) {
		f.t.Fatalf("digest %x, want %x; listed %d", got, want, len(listed))
	}
}

// crowdedKey returns a key from a small corner of the space, so that few keys make a deep tree.
func crowdedKey(rng *rand.Rand) (key chord.ID) {
	key[0], key[1] = byte(rng.IntN(2)*255), byte(rng.IntN(256))
	if rng.IntN(4) == 0 {
		key[1], key[31] = 0, byte(rng.IntN(256)) // these share all the bits that the tree uses
	}
	hash := chord.Sum(key[:])
	copy(key[24:], hash[:])
	return key
}

func TestTreeKeepsUpWithIndexClockAndRestarts(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		f, now := newFixture(t), int64(100_000)
		defer f.close()
		for range 5 {
			entries := make([]Entry, rng.IntN(500))
			for i := range entries {
				entries[i] = Entry{crowdedKey(rng), []Expiry{0, Never, Expiry(now + 50), Expiry(now + rng.Int64N(300))}[rng.IntN(4)]}
			}
			f.change(entries)
			if rng.IntN(5) == 0 {
				f.close()
				f.open()
			}
			now += []int64{0, 40, 200, -2 * clockSlack}[rng.IntN(4)]
			f.must(f.tree.Refresh(time.Unix(now, 0)))
			if f.tree.Dirty() != 0 {
				t.Fatalf("%d changes are left", f.tree.Dirty())
			}
			f.expect(Everything(), time.Unix(now, 0))
			ends := []chord.ID{crowdedKey(rng), crowdedKey(rng)}
			slices.SortFunc(ends, chord.ID.Compare)
			f.expect(Range{ends[0], ends[1]}, time.Unix(now, 0))
		}
	})
}

func TestInterruptedRefreshCountsNoKeyTwice(t *testing.T) {
	f, now := newFixture(t), time.Unix(1, 0)
	defer f.close()
	// Each corner has a node to itself, and together they make more than one batch.
	fill := func(from, to int) {
		var entries []Entry
		for corner := range 800 {
			for n := from; n < to; n++ {
				entries = append(entries, Entry{chord.ID{0: byte(corner / 16), 1: byte(corner % 16 << 4), 7: byte(n), 31: 1}, Never})
			}
		}
		f.change(entries)
	}
	fill(0, 70)
	f.must(f.tree.Refresh(now))
	fill(70, 80)
	last := nodeKey(prefix{2, 799 << 52})
	var saved []byte
	_, err := kv.Get(f.db, last, func(value []byte) error {
		saved = slices.Clone(value)
		return nil
	})
	f.must(errors.Join(err, f.db.Set(last, []byte("damaged"), nil)))
	if f.tree.Refresh(now) == nil {
		t.Fatal("the refresh was not interrupted")
	}
	if partial, _ := kv.Get(f.db, partialKey, func([]byte) error { return nil }); !partial {
		t.Fatal("it had stored nothing")
	}
	f.must(f.db.Set(last, saved, nil))
	f.must(f.tree.Refresh(now))
	f.expect(Everything(), now)
}

func TestADeepLeafIsSplitOnlyWhenItIsLarge(t *testing.T) {
	f, now := newFixture(t), time.Unix(1, 0)
	defer f.close()
	entries := make([]Entry, deepLeafKeys+1)
	for i := range entries {
		entries[i] = Entry{chord.ID{3: byte(i), 31: byte(i >> 8)}, Never}
	}
	for _, step := range []struct {
		added []Entry
		split bool
	}{{entries[1:], false}, {entries[:1], true}} {
		f.change(step.added)
		f.must(f.tree.Refresh(now))
		if split, _ := kv.Get(f.db, nodeKey(prefix{depth: deep}), func([]byte) error { return nil }); split != step.split {
			t.Errorf("with %d keys, split is %v", len(f.want), split)
		}
		f.expect(Everything(), now)
		f.expect(Range{chord.ID{3: 7}, chord.ID{3: 200, 31: 9}}, now)
	}
}

func TestASweepTakesOutKeysOfWhichTheTreeIsNotTold(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		f, now := newFixture(t), time.Unix(100, 0)
		defer f.close()
		for range 4 {
			entries := make([]Entry, rng.IntN(300))
			for i := range entries {
				entries[i] = Entry{crowdedKey(rng), []Expiry{50, 200, 300, Never}[rng.IntN(4)]}
			}
			f.change(entries)
			if rng.IntN(2) == 0 {
				f.must(f.tree.Refresh(now))
			}
			batch, latest := f.db.NewBatch(), []Expiry{50, 200, Never}[rng.IntN(3)]
			for key, expiry := range f.want {
				if expiry <= latest && key[30]%2 == 0 {
					delete(f.want, key)
					f.must(batch.Delete(append([]byte{'o'}, key[:]...), nil))
				}
			}
			f.must(errors.Join(f.tree.Sweep(batch, latest), batch.Commit(pebble.NoSync)))
			f.must(f.tree.Refresh(now))
			f.expect(Everything(), now)
		}
	})
}

func TestExpiryShrinksTheTreeToItsRoot(t *testing.T) {
	f := newFixture(t)
	defer f.close()
	var entries []Entry
	for i := range 10_000 {
		entries = append(entries, Entry{chord.Sum(kv.Number(uint64(i))), 2000})
	}
	f.change(entries)
	for _, step := range []struct {
		now   int64
		nodes int
	}{{1000, 1 + fanOut}, {2000, 1}} {
		f.must(f.tree.Refresh(time.Unix(step.now, 0)))
		nodes := 0
		f.must(kv.Scan(f.db, []byte("tn"), []byte("to"), func(_, _ []byte) error {
			nodes++
			return nil
		}))
		if nodes != step.nodes {
			t.Errorf("%d nodes at time %d, want %d", nodes, step.now, step.nodes)
		}
	}
}

func TestCompareFindsEveryMissingKeyInItsRanges(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		ours, theirs := newFixture(t), newFixture(t)
		defer ours.close()
		defer theirs.close()
		for _, holders := range [][]*fixture{{ours, theirs}, {ours}, {theirs}} {
			entries := make([]Entry, []int{0, 3, 300}[rng.IntN(3)])
			for i := range entries {
				entries[i] = Entry{crowdedKey(rng), Never}
			}
			for _, f := range holders {
				f.change(entries)
			}
		}
		ends := []chord.ID{crowdedKey(rng), crowdedKey(rng)}
		slices.SortFunc(ends, chord.ID.Compare)
		ranges := []Range{{ends[0], ends[1]}, Everything()}[rng.IntN(2):][:1]

		found := compare(ours, theirs, ranges)
		for key := range theirs.want {
			if inside := ranges[0].Holds(key); found[key] > 1 || found[key] == 1 && !inside || found[key] == 0 && inside && ours.want[key] == 0 {
				t.Fatalf("%s was found %d times", key, found[key])
			}
		}
	})
}

func compare(ours, theirs *fixture, ranges []Range) map[chord.ID]int {
	found := make(map[chord.ID]int)
	ours.must(Compare(context.Background(), ours.tree.Source(time.Now), theirs.tree.Source(time.Now), ranges, func(entries []Entry) error {
		for _, e := range entries {
			found[e.Key]++
		}
		return nil
	}))
	return found
}

func TestCompareListsALargeDifferenceInPages(t *testing.T) {
	ours, theirs := newFixture(t), newFixture(t)
	defer ours.close()
	defer theirs.close()
	entries := make([]Entry, 2*entriesPerCall+1)
	for i := range entries {
		entries[i] = Entry{chord.Sum(kv.Number(uint64(i))), Never}
	}
	theirs.change(entries)
	if found := compare(ours, theirs, []Range{Everything()}); len(found) != len(entries) {
		t.Errorf("found %d of %d", len(found), len(entries))
	}
}
