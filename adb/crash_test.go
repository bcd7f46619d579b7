package adb

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/usenetdht/usenetdht/merkle"
)

func someObjects(round int) []Object {
	return []Object{
		object(fmt.Sprint("short ", round), in(time.Hour)),
		object(strings.Repeat(fmt.Sprint("long ", round), 2000), merkle.Never),
		object(fmt.Sprint("short again ", round), merkle.Never),
	}
}

// A crash is the disk as a power cut would leave it, and what had been acknowledged by then.
type crash struct {
	fs    *vfs.MemFS
	acked []Object
}

// crashes opens a store on from, puts some objects, and cuts the power before each disk write.
func crashes(t *testing.T, rng *rand.Rand, from crash, rounds ...int) []crash {
	var (
		mu    sync.Mutex
		all   []crash
		acked = from.acked[:len(from.acked):len(from.acked)]
	)
	cut := func(op errorfs.Op) error {
		if op.Kind.ReadOrWrite() == errorfs.OpIsWrite {
			mu.Lock()
			defer mu.Unlock()
			all = append(all, crash{from.fs.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: 50 * rng.IntN(3), RNG: rng}), acked})
		}
		return nil
	}
	s := open(t, testConfig(errorfs.Wrap(from.fs, errorfs.InjectorFunc(cut)), "adb"))
	expectObjects(t, s, acked...)
	for _, round := range rounds {
		must(t, s.Put(someObjects(round)...))
		mu.Lock()
		acked = append(acked, someObjects(round)...)
		mu.Unlock()
	}
	must(t, s.Close())
	return all
}

// powerCuts, while it is on, keeps the disk as a cut before each write would leave it: with none, half and all of what is not synced.
type powerCuts struct {
	errorfs.Toggle
	mem *vfs.MemFS

	mu   sync.Mutex
	cuts []*vfs.MemFS
}

func newPowerCuts() *powerCuts {
	p := &powerCuts{mem: vfs.NewCrashableMem()}
	rng := rand.New(rand.NewPCG(1, 0))
	p.Injector = errorfs.InjectorFunc(func(op errorfs.Op) error {
		p.mu.Lock()
		defer p.mu.Unlock()
		if op.Kind.ReadOrWrite() == errorfs.OpIsWrite {
			for _, percent := range []int{0, 50, 100} {
				p.cuts = append(p.cuts, p.mem.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: percent, RNG: rng}))
			}
		}
		return nil
	})
	return p
}

func (p *powerCuts) disk() vfs.FS { return errorfs.Wrap(p.mem, &p.Toggle) }

func TestPowerCutAtEveryWrite(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for _, first := range crashes(t, rng, crash{fs: vfs.NewCrashableMem()}, 0, 1, 2, 3) {
		// Round 3 may be half there already. The second cuts fall in recovery too.
		second := crashes(t, rng, first, 3, 4)
		for range 2 {
			c := second[rng.IntN(len(second))]
			s := open(t, testConfig(c.fs, "adb"))
			expectObjects(t, s, c.acked...)
			must(t, s.Close())
		}
	}
}

func TestIOErrorAtEveryBucketOperation(t *testing.T) {
	for k, failed := 0, true; failed; k++ {
		mem, count := vfs.NewCrashableMem(), 0
		var faults errorfs.Toggle
		faults.Injector = errorfs.InjectorFunc(func(op errorfs.Op) error {
			if strings.Contains(op.Path, "buckets") && op.Kind != errorfs.OpFileClose {
				count++
				if count == k+1 {
					return errorfs.ErrInjected
				}
			}
			return nil
		})
		s := open(t, testConfig(errorfs.Wrap(mem, &faults), "adb"))
		faults.On()
		var objects []Object
		failed = false
		for round := range 3 {
			if s.Put(someObjects(round)...) != nil {
				failed = true
				must(t, s.Put(someObjects(round)...))
			}
			objects = append(objects, someObjects(round)...)
		}
		failed = failed || count > k
		faults.Off()
		expectOnly(t, s, objects...)
		after := mem.CrashClone(vfs.CrashCloneCfg{})
		must(t, s.Close())

		s = open(t, testConfig(after, "adb"))
		expectOnly(t, s, objects...)
		must(t, s.Close())
	}
}

func TestRebuildPassesOverDamageAndRecordsInsideObjects(t *testing.T) {
	dir := t.TempDir()
	inner := object("inner", merkle.Never)
	forged := append(newRecord(objectRecord, inner).append(nil, fileHeaderSize), inner.Data...)
	before := object("before", merkle.Never)
	outer := object(string(forged), merkle.Never)
	torn := object(strings.Repeat("torn", 100), merkle.Never)
	after := object("after", merkle.Never)
	s := open(t, testConfig(nil, dir))
	must(t, s.Put(before, outer, torn))
	must(t, s.Close())
	editFile(t, bucketFiles(t, dir)[0], func(b []byte) []byte {
		b[fileHeaderSize+recordHeaderSize+len(before.Data)+5] ^= 1 // outer's size
		return b[:len(b)-300]
	})

	for _, want := range [][]Object{{before}, {before, after}} {
		must(t, os.RemoveAll(filepath.Join(dir, "index")))
		s = open(t, testConfig(nil, dir))
		expectOnly(t, s, want...)
		must(t, s.Put(after))
		must(t, s.Close())
	}
}
