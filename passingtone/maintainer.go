package passingtone

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/dhash"
	"github.com/usenetdht/usenetdht/internal/base/pace"
	"github.com/usenetdht/usenetdht/merkle"
)

// Config sets up a Maintainer.
type Config struct {
	Ring    *chord.Ring
	DHT     *dhash.DHT
	Store   *adb.Store // nil at a node that only asks others for their Progress
	Connect func(chord.Node) (grpc.ClientConnInterface, error)
	Copies  func() int

	// The rest is optional.

	// Horizon returns the time up to which objects have been expired early.
	Horizon func() time.Time
	Rate    int64 // bytes a second that repairs may fetch; 0 for no limit
	Timing  Timing
	Now     func() time.Time
	Log     *slog.Logger
}

// Timing says when maintenance acts. A zero field has its default.
type Timing struct {
	Round    time.Duration // between rounds; 30 s
	Thorough time.Duration // between thorough rounds while the ring is unchanged; 1 h
	// Settle is how long a key must be missing before it is fetched; 3 s. Until then
	// it may be a write that is still on its way.
	Settle time.Duration
}

// Progress is what a node's maintenance has done since it started.
type Progress struct {
	Backlog       int64 // objects known to be missing; a long refill finds more as it goes
	Repaired      int64
	RepairedBytes int64
	Rounds        int64  // that ran to their end
	Trouble       string // why the last round failed, or ""
}

// A Maintainer runs one node's maintenance.
type Maintainer struct {
	config Config
	local  merkle.Source
	pacer  *pace.Pacer
	wake   chan struct{}

	backlog                         backlog
	repaired, repairedBytes, rounds atomic.Int64

	mu      sync.Mutex
	offers  map[chord.NodeID]bool
	trouble string
}

// New returns a Maintainer, which does nothing until Run.
func New(config Config) *Maintainer {
	t := &config.Timing
	t.Round = cmp.Or(t.Round, 30*time.Second)
	t.Thorough = cmp.Or(t.Thorough, time.Hour)
	t.Settle = cmp.Or(t.Settle, 3*time.Second)
	config.Log = cmp.Or(config.Log, slog.Default())
	if config.Now == nil {
		config.Now = time.Now
	}
	if config.Horizon == nil {
		config.Horizon = func() time.Time { return time.Time{} }
	}
	m := &Maintainer{
		config: config,
		pacer:  pace.New(config.Rate),
		wake:   make(chan struct{}, 1),
		offers: make(map[chord.NodeID]bool),
	}
	if config.Store != nil {
		m.local = config.Store.Tree().Source(func() time.Time {
			if now := config.Now(); now.After(config.Horizon()) {
				return now
			}
			return config.Horizon()
		})
	}
	return m
}

// Run runs rounds until ctx ends: on a timer, and at once when the ring changes.
func (m *Maintainer) Run(ctx context.Context) {
	var (
		view         *chord.View
		k            int
		plan         Plan // for view and k
		failures     int  // of rounds, in a row
		lastThorough time.Time
	)
	for ctx.Err() == nil {
		changed := m.config.Ring.Changed() // before the view is read, so that no change falls between
		if newView, newK := m.config.Ring.View(), m.config.Copies(); newView != view || newK != k {
			view, k = newView, newK
			plan = NewPlan(view, m.config.Ring.Self().ID, k)
			lastThorough = time.Time{}
		}
		// A change to the ring ends the round, and with it the repairs that it makes stale.
		current, stale := context.WithCancel(ctx)
		go func() {
			select {
			case <-changed:
				stale()
			case <-current.Done():
			}
		}()

		thorough := time.Since(lastThorough) > m.config.Timing.Thorough
		err := m.round(current, view, plan, thorough)
		if current.Err() == nil {
			m.finish(err)
		}
		pause := m.config.Timing.Round
		if err != nil {
			pause >>= max(4-failures, 0) // a first failure is often a passing one
			failures++
		} else {
			failures = 0
			if thorough {
				lastThorough = time.Now()
			}
		}
		select {
		case <-time.After(pause):
		case <-m.wake:
		case <-current.Done():
		}
		stale()
	}
}

// Wake starts a round as soon as the present one has ended.
func (m *Maintainer) Wake() {
	select {
	case m.wake <- struct{}{}:
	default:
	}
}

func (m *Maintainer) finish(err error) {
	trouble := ""
	if err != nil {
		trouble = err.Error()
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if trouble != "" && m.trouble == "" {
		m.config.Log.Warn("repair is held up", "err", err)
	}
	m.trouble = trouble
	m.rounds.Add(1)
}

func (m *Maintainer) progress() Progress {
	m.mu.Lock()
	defer m.mu.Unlock()
	return Progress{
		Backlog:       m.backlog.size(),
		Repaired:      m.repaired.Load(),
		RepairedBytes: m.repairedBytes.Load(),
		Rounds:        m.rounds.Load(),
		Trouble:       m.trouble,
	}
}
