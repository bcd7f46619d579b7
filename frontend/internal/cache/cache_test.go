package cache

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/chord"
)

type fixture struct {
	*Cache
	t    *testing.T
	path string
}

func (f *fixture) must(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

func newFixture(t *testing.T, stripes int64) *fixture {
	f := &fixture{t: t, path: filepath.Join(t.TempDir(), "cache")}
	f.reopen(stripes)
	t.Cleanup(func() { f.must(f.Close()) })
	return f
}

func (f *fixture) reopen(stripes int64) {
	f.must(f.Close())
	var err error
	f.Cache, err = Open(vfs.Default, f.path, stripes*stripeSize)
	f.must(err)
}

func content(n, size int) (chord.ID, []byte) {
	key := chord.Sum(fmt.Append(nil, n, size))
	return key, bytes.Repeat(key[:], size/len(key)+1)[:size]
}

func (f *fixture) put(from, to, size int) {
	for n := from; n < to; n++ {
		if err := f.Put(content(n, size)); err != nil {
			f.t.Error(err)
		}
	}
}

// hits returns how many of the objects are there. None may be wrong.
func (f *fixture) hits(from, to, size int) (hits int) {
	var buffer []byte
	for n := from; n < to; n++ {
		key, want := content(n, size)
		if got, hit := f.Get(key, &buffer); hit && bytes.Equal(got, want) {
			hits++
		} else if hit {
			f.t.Errorf("object %d is wrong", n)
		}
	}
	return hits
}

func TestObjectsOfEverySizeSurviveARestart(t *testing.T) {
	f := newFixture(t, 16)
	counts := map[int]int{0: 1, 10: 2 * maxEntries, 3000: 500, dataSize: 2, 3 * dataSize: 1}
	for size, count := range counts {
		f.put(0, count, size)
	}
	for range 2 {
		for size, count := range counts {
			if hits := f.hits(0, count, size); hits != count {
				t.Errorf("%d of %d objects of %d bytes", hits, count, size)
			}
		}
		f.reopen(16)
	}
}

func TestOldestGoFirstAndNothingGrows(t *testing.T) {
	f := newFixture(t, 8)
	f.put(0, 4000, 10_000)
	for range 2 {
		info, err := os.Stat(f.path)
		f.must(err)
		if info.Size() != 8*stripeSize || len(f.places) > 1000 || f.hits(0, 3000, 10_000) > 0 || f.hits(3400, 4000, 10_000) != 600 {
			t.Errorf("%d bytes on disk, and %d places in memory", info.Size(), len(f.places))
		}
		f.reopen(8)
	}
	for _, stripes := range []int64{11, 5, 0} {
		f.reopen(stripes)
		f.hits(3000, 4000, 10_000)
	}
	if _, err := os.Stat(f.path); err == nil {
		t.Error("the file outlived the cache")
	}
}

func TestBadStripeCostsOnlyItself(t *testing.T) {
	const size = dataSize / 100
	f := newFixture(t, 8)
	f.put(0, 500, size)
	f.reopen(8)
	for _, at := range []int64{stripeSize + dataSize + 30, 3*stripeSize + 5} { // a directory, and an object
		_, err := f.file.WriteAt([]byte("damage"), at)
		f.must(err)
	}
	f.reopen(8)
	if hits := f.hits(0, 500, size); hits != 500-100-1 {
		t.Errorf("%d hits", hits)
	}
}

func TestPopularObjectsStayAndRelocationIsBounded(t *testing.T) {
	f := newFixture(t, 8)
	f.put(0, 10, 10_000)
	for n := 10; n < 3000; n += 10 {
		f.put(n, n+10, 10_000)
		if f.hits(0, 10, 10_000) != 10 {
			t.Fatalf("a popular object was gone after %d others", n)
		}
	}
	before := f.stripe
	for range 4 { // now everything is popular
		f.hits(2000, 3000, 10_000)
	}
	if written := f.stripe - before; written > 8/relocationCost+1 {
		t.Errorf("hits alone wrote %d stripes", written)
	}
}

func TestReadsRacingAnOverwriteAreRightOrMiss(t *testing.T) {
	f := newFixture(t, fewestSlots)
	var all sync.WaitGroup
	for range 3 {
		all.Go(func() {
			for n := 0; n < 30; n += 5 {
				f.put(n, n+5, 300_000)
				f.hits(max(n-15, 0), n+5, 300_000)
			}
		})
	}
	all.Wait()
}
