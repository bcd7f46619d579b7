package passingtone

import (
	"cmp"
	"errors"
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
	// Spares returns nil while every member knows the rule for spare copies, and otherwise why not.
	// Only then does the node drop such copies, or have others store what it has no room
	// for. By default it does neither.
	Spares func() error
	// Resting returns the members that are down and have said that they will be back soon.
	// Their objects are not copied meanwhile, unless another node is lost too.
	Resting func() []chord.Node
	Rate    int64 // bytes a second that repair and compaction may read; 0 for no limit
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

	// Spares and SpareBytes are the copies that the node could give up, as last counted.
	Spares, SpareBytes int64
	CompactionTrouble  string // why a crowded node cannot make room, or ""

	DiskFull bool   // as [adb.Store.DiskFull]
	Unmended uint64 // as [adb.Store.Unmended]

	Proof  Proof
	Proves bool // a node of the first release does not
}

var errKeepsSpares = errors.New("this node is set to keep its spare copies")

// A Maintainer runs one node's maintenance.
type Maintainer struct {
	config Config
	local  merkle.Source
	pacer  *pace.Pacer
	wake   chan struct{}

	inbox     *inbox
	prover    prover
	compactor *compactor
	full      atomic.Bool // repair has found no room here, and the store has been crowded since

	backlog                         backlog
	repaired, repairedBytes, rounds atomic.Int64

	mu      sync.Mutex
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
	if config.Spares == nil {
		config.Spares = func() error { return errKeepsSpares }
	}
	if config.Resting == nil {
		config.Resting = func() []chord.Node { return nil }
	}
	m := &Maintainer{
		config: config,
		pacer:  pace.New(config.Rate),
		wake:   make(chan struct{}, 1),
		inbox:  newInbox(),
	}
	m.compactor = newCompactor(m)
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
	p := m.tally()
	if store := m.config.Store; store != nil {
		p.DiskFull = store.DiskFull()
		p.Unmended, _ = store.Unmended() // an index that cannot be read stops the node
	}
	return p
}

// tally is the part of the progress that needs no disk.
func (m *Maintainer) tally() Progress {
	m.mu.Lock()
	defer m.mu.Unlock()
	findings := m.compactor.latest.Load()
	return Progress{
		Backlog:           m.backlog.size(),
		Repaired:          m.repaired.Load(),
		RepairedBytes:     m.repairedBytes.Load(),
		Rounds:            m.rounds.Load(),
		Trouble:           m.trouble,
		Spares:            findings.spares,
		SpareBytes:        findings.spareBytes,
		CompactionTrouble: findings.trouble,
		Proof:             m.proof(),
		Proves:            true,
	}
}
