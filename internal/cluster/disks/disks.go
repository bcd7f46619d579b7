// Package disks finds the nodes whose disks are slow or hang, so that writes can go round them.
//
// The time that a write takes says little: the link may be slow, the batch large, or the
// writer short of CPU. So a write that waits only raises a suspicion. The suspect and a few
// other nodes then each time the same small sync, at the same moment and by their own clocks.
// A node is slow if that takes long, and far longer than at most of the others. While nothing
// waits and no node is slow, nothing is probed.
package disks

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"google.golang.org/grpc"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/pace"
)

// roundPause is the time between two rounds of probes.
const roundPause = 500 * time.Millisecond

// Config sets up a Monitor.
type Config struct {
	Ring    *chord.Ring
	Connect func(chord.Node) (grpc.ClientConnInterface, error)
	FS      vfs.FS
	Dirs    []string // of this node's stores
	Log     *slog.Logger
}

// A Monitor is what one node knows of its own disks and of the others'. It is safe for concurrent use.
type Monitor struct {
	config  Config
	self    chord.NodeID
	prober  prober
	stop    context.CancelFunc
	running sync.WaitGroup

	slow atomic.Pointer[verdicts] // replaced whole, so that reading takes no lock

	mu       sync.Mutex
	suspects map[chord.NodeID]bool
	wake     chan struct{}
}

// Start returns a Monitor that runs until it is closed.
func Start(config Config) *Monitor {
	ctx, stop := context.WithCancel(context.Background())
	m := &Monitor{
		config:   config,
		self:     config.Ring.Self().ID,
		prober:   prober{fs: config.FS, dirs: config.Dirs},
		stop:     stop,
		suspects: make(map[chord.NodeID]bool),
		wake:     make(chan struct{}, 1),
	}
	m.slow.Store(new(verdicts))
	m.running.Go(func() { m.run(ctx) })
	return m
}

// Close ends the probes. It waits for one that hangs. No call from another node may overlap it.
func (m *Monitor) Close() {
	m.stop()
	m.running.Wait()
	m.prober.running.Wait()
}

// Slow returns the nodes that writes should go round.
func (m *Monitor) Slow() []chord.NodeID {
	slow := *m.slow.Load()
	if len(slow) == 0 {
		return nil
	}
	return slices.Collect(maps.Keys(slow))
}

// Stuck returns an error while this node's own disk hangs. It takes no lock.
func (m *Monitor) Stuck() error {
	waited := m.prober.waited()
	if waited < stuckAfter {
		return nil
	}
	return fmt.Errorf("this node's disk has not finished a write for %v", waited.Round(time.Second))
}

// suspect has a node probed in the next round.
func (m *Monitor) suspect(id chord.NodeID) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.suspects[id] = true
	select {
	case m.wake <- struct{}{}:
	default:
	}
}

func (m *Monitor) takeSuspects() map[chord.NodeID]bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	suspects := m.suspects
	m.suspects = make(map[chord.NodeID]bool)
	return suspects
}

func (m *Monitor) run(ctx context.Context) {
	for {
		select {
		case <-m.wake:
		case <-ctx.Done():
			return
		}
		m.round(ctx, m.takeSuspects())
		for _, id := range m.Slow() {
			m.suspect(id)
		}
		pace.Sleep(ctx, roundPause)
	}
}

// round probes the suspects and judges them.
func (m *Monitor) round(ctx context.Context, suspects map[chord.NodeID]bool) {
	if len(suspects) == 0 {
		return
	}
	readings := m.probeAll(ctx, suspects)
	if ctx.Err() != nil {
		return
	}
	before := *m.slow.Load()
	after := before.revised(suspects, readings)
	m.slow.Store(&after)
	for id := range suspects {
		member, _ := m.config.Ring.Member(id)
		_, was := before[id]
		v, is := after[id]
		_, answered := readings[id]
		switch {
		case is && !was:
			m.config.Log.Warn("a node's disk is slow or hangs; writes go round it where they can", "node", member.Name(), "waited", v.delay)
		case was && !is && answered:
			m.config.Log.Info("a node's disk keeps up again", "node", member.Name())
		}
	}
}
