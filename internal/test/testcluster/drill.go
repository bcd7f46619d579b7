package testcluster

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/base/kv"
)

// A Drill is something that a cluster does, to be interrupted at every disk operation in turn.
type Drill struct {
	Cluster *Cluster
	// Steps are what an operator does. A step that returns nil has been acknowledged,
	// and one that fails can be tried again.
	Steps []func() error
	// Check is called with every node down, on the disks that a blackout has left when so
	// many steps were acknowledged. It starts the nodes, and checks that nothing is lost.
	Check func(acknowledged int)
}

// A blackout is the disks of all nodes as a power cut at one moment would leave them.
type blackout struct {
	when         string
	acknowledged int
	disks        []*vfs.MemFS
}

func (d Drill) blackout(when string, acknowledged int, keep vfs.CrashCloneCfg) blackout {
	b := blackout{when: when, acknowledged: acknowledged}
	for _, s := range d.Cluster.sites {
		b.disks = append(b.disks, s.Disk.CrashClone(keep))
	}
	return b
}

// digest is the same for two blackouts that Check could not tell apart.
func (b blackout) digest(t testing.TB) string {
	sum := sha256.New()
	_, _ = fmt.Fprintln(sum, b.acknowledged)
	for _, disk := range b.disks {
		describeTree(t, sum, disk, "/")
	}
	return string(sum.Sum(nil))
}

func describeTree(t testing.TB, to io.Writer, disk *vfs.MemFS, path string) {
	info, err := disk.Stat(path)
	Must(t, err)
	if !info.IsDir() {
		content, err := kv.ReadFile(disk, path)
		Must(t, err)
		_, _ = fmt.Fprintf(to, "%s %d %s\n", path, len(content), content)
		return
	}
	names, err := disk.List(path)
	Must(t, err)
	slices.Sort(names)
	_, _ = fmt.Fprintln(to, path)
	for _, name := range names {
		describeTree(t, to, disk, filepath.Join(path, name))
	}
}

// check puts the cluster back as each blackout left it, and calls Check. Many leave the
// same disks as one before, and are passed over. It returns the number that it has checked.
func (d Drill) check(blackouts []blackout) int {
	t := d.Cluster.t
	t.Helper()
	var current blackout
	defer func() {
		if t.Failed() {
			t.Logf("the power was cut %s, with %d steps acknowledged", current.when, current.acknowledged)
		}
	}()
	for _, s := range d.Cluster.sites {
		s.OnDisk(nil)
	}
	seen := make(map[string]bool)
	for _, current = range blackouts {
		digest := current.digest(t)
		if seen[digest] {
			continue
		}
		seen[digest] = true
		for i, s := range d.Cluster.sites {
			s.Kill()
			s.Disk = current.disks[i]
		}
		d.Check(current.acknowledged)
		if t.Failed() {
			t.FailNow()
		}
	}
	return len(seen)
}

// CutPowerAtEveryWrite runs a drill once, and checks it after a blackout before each write
// of each node, and after each step. Each blackout is tried twice: once losing all that was
// not synced, and once keeping a random half of it.
func (d Drill) CutPowerAtEveryWrite() {
	t := d.Cluster.t
	t.Helper()
	// No node's next operation can begin while mu is held. So no disk in a blackout
	// holds the effect of a write that another disk in it lacks.
	var (
		mu           sync.Mutex
		blackouts    []blackout
		acknowledged int
		over         bool
	)
	rng := rand.New(rand.NewPCG(1, 0))
	cut := func(when string) {
		blackouts = append(blackouts,
			d.blackout(when, acknowledged, vfs.CrashCloneCfg{}),
			d.blackout(when+", keeping some unsynced writes", acknowledged, vfs.CrashCloneCfg{UnsyncedDataPercent: 50, RNG: rng}))
	}
	for _, s := range d.Cluster.sites {
		s.OnDisk(func(op errorfs.Op) error {
			mu.Lock()
			defer mu.Unlock()
			if !over && op.Kind.ReadOrWrite() == errorfs.OpIsWrite {
				cut("before " + describe(s, op))
			}
			return nil
		})
	}
	for i, step := range d.Steps {
		Must(t, step())
		mu.Lock()
		acknowledged++
		cut(fmt.Sprint("after step ", acknowledged))
		over = i == len(d.Steps)-1
		mu.Unlock()
	}
	different := d.check(blackouts)
	t.Logf("%d blackouts, of which %d differ", len(blackouts), different)
}

// FailEveryOperation runs a new drill for each k, in which the k-th disk operation at a site fails.
// It checks the drill after a blackout when a step has failed, and after another when that step
// has been tried again and the rest are done.
//
// It passes over the two pebble databases, where a failure may end the process, and the hundreds
// of folders of buckets that each start lists. Package soak fails those, in processes of their own.
// It passes over the journal too, which is written when it will, and has such tests of its own.
func FailEveryOperation(t *testing.T, site string, newDrill func(*testing.T) Drill) {
	t.Helper()
	for k := int64(1); ; k++ {
		reached := false
		passed := t.Run(fmt.Sprint(site, "/", k), func(t *testing.T) { reached = newDrill(t).failOperation(site, k) })
		if !passed {
			return
		}
		if !reached && k == 1 {
			t.Fatalf("the drill does not use the disk at %s", site)
		}
		if !reached {
			t.Logf("%d operations at %s", k-1, site)
			return
		}
	}
}

func (d Drill) failOperation(site string, k int64) (reached bool) {
	t := d.Cluster.t
	t.Helper()
	victim := d.Cluster.Site(site)
	var operations atomic.Int64
	victim.OnDisk(func(op errorfs.Op) error {
		if passedOver(victim, op) || operations.Add(1) != k {
			return nil
		}
		return fmt.Errorf("%s: %w", describe(victim, op), errDisk)
	})
	var blackouts []blackout
	for i, step := range d.Steps {
		if err := step(); err != nil {
			blackouts = append(blackouts, d.blackout(fmt.Sprintf("after the failure %q", err), i, vfs.CrashCloneCfg{}))
			Must(t, step())
		}
	}
	reached = operations.Load() >= k
	d.check(append(blackouts, d.blackout("at the end", len(d.Steps), vfs.CrashCloneCfg{})))
	return reached
}

var errDisk = errors.New("the disk has failed")

func passedOver(s *Site, op errorfs.Op) bool {
	names := strings.Split(strings.TrimPrefix(op.Path, s.Settings.Data), "/")
	isBucketFolder := slices.Contains(names, "buckets") && filepath.Ext(op.Path) != ".adb"
	return isBucketFolder || slices.Contains(names, "index") || slices.Contains(names, datadir.Journal)
}

func describe(s *Site, op errorfs.Op) string {
	return fmt.Sprintf("errorfs.OpKind %d on %s at %s", op.Kind, filepath.Base(op.Path), s.Name)
}
