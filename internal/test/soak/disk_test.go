package soak

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"syscall"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/usenetdht/usenetdht/internal/config"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// A cut is a disk as a power cut left it, and what clients knew by then.
type cut struct {
	disk    *vfs.MemFS
	acked   []string
	numbers map[string]string
}

// cuts starts a site after one cut, checks it, feeds it, and returns a cut before each write.
func cuts(t *testing.T, s *tc.Site, l *ledger, rng *rand.Rand, after cut, feeds int) []cut {
	var (
		mu    sync.Mutex
		all   []cut
		known = after
	)
	s.Disk = after.disk
	l.acked = slices.Clip(after.acked)
	l.numbers[s.Settings.NNTP] = after.numbers
	s.OnDisk(func(op errorfs.Op) error {
		mu.Lock()
		defer mu.Unlock()
		if feeds > 0 && op.Kind.ReadOrWrite() == errorfs.OpIsWrite {
			acked := l.ids()
			all = append(all, cut{after.disk.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: 45 * rng.IntN(3), RNG: rng}), acked, known.numbers})
		}
		return nil
	})
	s.Start()
	for i := 0; ; i++ {
		tc.Must(t, l.served(s.Settings.NNTP, l.ids()))
		mu.Lock()
		known.numbers = l.numbers[s.Settings.NNTP]
		mu.Unlock()
		if i == feeds {
			break
		}
		l.feed(s.Settings.NNTP, 3)
	}
	s.OnDisk(nil)
	s.Kill()
	mu.Lock()
	defer mu.Unlock()
	return all
}

func TestPowerCutAtEveryWriteAndAgainInRecovery(t *testing.T) {
	t.Parallel()
	// With a small capacity, bucket files roll over.
	s := tc.New(t, tc.Settings(func(s *config.Settings) { s.Capacity = 1e6 })).Site("mit")
	l, rng := newLedger(t), rand.New(rand.NewPCG(1, 0))
	l.size = 3000
	s.Kill()
	first, starts := cuts(t, s, l, rng, cut{disk: s.Disk}, tc.Scale(3, 10)), 0
	for i := 0; i < len(first); i += tc.Scale(9, 1) {
		second := cuts(t, s, l, rng, first[i], 1)
		for j := rng.IntN(7); j < len(second); j += tc.Scale(40, 7) {
			cuts(t, s, l, rng, second[j], 0)
			starts++
		}
	}
	t.Logf("%d writes in the first run; %d starts after a second cut", len(first), starts)
}

// usedFolder returns a node that has taken a few articles, and has crashed.
func usedFolder(t *testing.T) (recipe, *ledger) {
	l := newLedger(t)
	p := newRecipe(t).mustStart(t)
	l.feed(p.NNTP, 5)
	p.kill()
	return p.recipe, l
}

// A disk error may stop the node, or keep it from starting. Once the disk is well again, nothing is missing.
func TestDiskErrorAtEveryOperation(t *testing.T) {
	t.Parallel()
	for name, fault := range map[string]recipe{
		"one I/O error": {Errno: syscall.EIO, FailFor: 1},
		"full disk":     {Errno: syscall.ENOSPC, FailFor: math.MaxInt32},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var (
				well recipe
				l    *ledger
			)
			runs, survived := 0, 0
			for k, reached := int64(1), true; reached; k += tc.Scale[int64](97, 1) {
				if runs%10 == 0 { // each run leaves files that add operations to the next, so on one folder k might never pass the last
					well, l = usedFolder(t)
				}
				ill := well
				ill.FailAt = k
				ill.FailFor = fault.FailFor
				ill.Errno = fault.Errno
				p, ready := ill.start(t)
				for i := 0; ready && i < 4; i++ {
					if l.offer(p.NNTP, 2) > 0 && i == 3 {
						survived++
					}
				}
				p.kill()
				runs++
				reached = p.failed

				p = well.mustStart(t)
				if err := l.served(p.NNTP, l.ids()); err != nil {
					t.Fatalf("after a failure at operation %d: %v", k, err)
				}
				p.kill()
			}
			t.Logf("%d runs, of which %d went on taking articles", runs, survived)
		})
	}
}
