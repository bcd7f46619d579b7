// Package membership keeps a node's chord.Ring current on a real network, with
// gossip for speed and stabilization for certainty.
package membership

import (
	"cmp"
	"context"
	"log/slog"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/memberlist"
	"google.golang.org/grpc"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/pace"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

const (
	stabilizeInterval = 10 * time.Second
	retryInterval     = 2 * time.Second        // while a member is down
	roundPause        = 200 * time.Millisecond // between rounds, however often they are asked for
)

// callBack is the time within which a node that starts is called by the members that miss it.
const callBack = 2 * retryInterval

// Config sets up a Membership.
type Config struct {
	Self    chord.Node
	Version string // of this program
	Charter *clusterpb.Charter
	Known   []*clusterpb.Node // from an earlier run, or from Join
	Port    *transport.Port
	// Save stores the charter and the members. Calls do not overlap.
	Save func(*clusterpb.Charter, []*clusterpb.Node) error
	// Adopt is given each new charter. Calls do not overlap.
	Adopt func(*clusterpb.Charter)
	// Fail is called if the node must stop, because a copy of it is running.
	Fail func(error)
	Now  func() time.Time
	Log  *slog.Logger
}

// A Membership is one node's place in the cluster.
type Membership struct {
	config        Config
	ring          *chord.Ring
	control, bulk *transport.Pool
	gossip        *memberlist.Memberlist
	keyring       *memberlist.Keyring
	stop          context.CancelFunc
	work          sync.WaitGroup

	nudges   chan struct{}
	clocks   *clocks
	software *softwareTable
	rests    *restTable
	twins    *twinTable

	blockedUDP atomic.Pointer[[]string]

	amending sync.Mutex
	charter  atomic.Pointer[clusterpb.Charter]

	mu        sync.Mutex
	problems  map[chord.NodeID]error
	downSince map[chord.NodeID]time.Time

	saving chan struct{} // full while a save is under way
	saved  atomic.Pointer[record]
}

// New returns a Membership in which only this node is up.
func New(config Config) (*Membership, error) {
	known, err := decodeNodes(config.Known)
	if err != nil {
		return nil, err
	}
	m := &Membership{
		config:    config,
		control:   config.Port.NewPool(),
		bulk:      config.Port.NewPool(),
		stop:      func() {},
		nudges:    make(chan struct{}, 1),
		saving:    make(chan struct{}, 1),
		software:  newSoftwareTable(config.Version),
		rests:     &restTable{latest: make(map[chord.NodeID]restOfRun)},
		twins:     &twinTable{heard: make(map[string]chord.Node)},
		problems:  make(map[chord.NodeID]error),
		downSince: make(map[chord.NodeID]time.Time),
	}
	if m.keyring, err = memberlist.NewKeyring(gossipKeys(config.Port.Secrets()), config.Port.Secrets().Used.GossipKey()); err != nil {
		return nil, err
	}
	m.ring = chord.New(chord.Config{Self: config.Self, Network: network{m}})
	m.clocks = newClocks(m.ring, config.Now)
	m.control.Broken = m.broken
	m.bulk.Broken = m.broken
	m.bulk.Dial = m.DialBulk
	m.saved.Store(new(record))
	m.charter.Store(new(clusterpb.Charter))
	m.merge(config.Charter)
	slices.SortStableFunc(known, func(a, b chord.Node) int { return cmp.Compare(b.Boot, a.Boot) }) // the latest run of each
	for _, n := range known {
		m.ring.Remember(n)
	}
	if len(m.ring.Members()) > 1 { // a copy of a lone node harms nobody
		m.twins.hear(known, config.Self)
	}
	return m, nil
}

// Ring returns the table of members.
func (m *Membership) Ring() *chord.Ring { return m.ring }

// Connect returns the connection for bulk traffic to a node. Calls on it fail when the node goes down.
func (m *Membership) Connect(n chord.Node) (grpc.ClientConnInterface, error) { return m.bulk.Conn(n) }

// DialBulk makes a connection for articles, which compresses text if the node is at another site.
// Within a site bytes cost less than processor time, and accounts travel there, which must not be compressed.
func (m *Membership) DialBulk(ctx context.Context, protocol transport.Protocol, n chord.Node) (net.Conn, error) {
	if n.Site == m.config.Self.Site {
		return m.config.Port.Dial(ctx, protocol, n)
	}
	return m.config.Port.DialPacked(ctx, protocol, n)
}

// Register serves the Ring service.
func (m *Membership) Register(registrar grpc.ServiceRegistrar) {
	clusterpb.RegisterRingServer(registrar, server{Membership: m})
}

// Start introduces this node, which must be ready for calls. When it returns, every
// member that answers has this node in its ring.
func (m *Membership) Start(ctx context.Context) (err error) {
	if err := m.checkTwins(ctx, true); err != nil { // where it last ran, before any member is misled
		return err
	}
	if m.gossip, err = m.startGossip(); err != nil {
		return err
	}
	m.ring.Stabilize(ctx)
	if err := m.checkTwins(ctx, true); err != nil {
		return err
	}
	m.save()
	var running context.Context
	running, m.stop = context.WithCancel(context.WithoutCancel(ctx))
	m.work.Go(func() { m.maintain(running) })
	m.work.Go(func() { m.watch(running) })
	m.work.Go(func() { m.watchUDP(running) })
	return ctx.Err()
}

// StartRestored is Start for a node that has been restored from a backup. The backup may be
// older than the other members, who know of later numbers and purges. So a node that
// seems to be alone gives them time to call.
func (m *Membership) StartRestored(ctx context.Context) error {
	changed := m.ring.Changed()
	if err := m.Start(ctx); err != nil {
		return err
	}
	if len(m.ring.Members()) > 1 {
		return nil
	}
	select {
	case <-changed:
		m.Spread(ctx)
	case <-time.After(callBack):
	}
	return ctx.Err()
}

func (m *Membership) maintain(ctx context.Context) {
	for {
		m.rejoinGossip()
		interval := stabilizeInterval
		if slices.ContainsFunc(m.ring.Members(), func(member chord.Member) bool { return !member.Up }) {
			interval = retryInterval
		}
		select {
		case <-time.After(interval):
		case <-m.nudges:
		case <-ctx.Done():
			return
		}
		m.ring.Stabilize(ctx)
		m.saveUnlessStuck()
		if err := m.checkTwins(ctx, false); err != nil {
			m.config.Fail(err)
		}
		pace.Sleep(ctx, roundPause)
	}
}

// nudge asks for a round of stabilization soon.
func (m *Membership) nudge() {
	select {
	case m.nudges <- struct{}{}:
	default:
	}
}

// broken makes a crash known at once: the connection ends long before gossip gives up.
func (m *Membership) broken(n chord.Node, err error) {
	m.noteProblem(n.ID, err)
	if member, _ := m.ring.Member(n.ID); member.Up && member.Node == n {
		m.nudge()
	}
}

func (m *Membership) noteProblem(id chord.NodeID, err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.problems[id] = err
}

// Problem returns why a member could last not be reached, or nil.
func (m *Membership) Problem(id chord.NodeID) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.problems[id]
}

// Resize changes this node's number of points, and tells every member that answers.
func (m *Membership) Resize(ctx context.Context, points int) {
	if self := m.ring.Self(); self.Points != points {
		m.ring.Resize(points, max(self.Boot+1, time.Now().UnixNano()))
		_ = m.gossip.UpdateNode(gossipInterval) // it goes on spreading
		m.ring.Stabilize(ctx)
	}
}

// watch acts on each change to the members.
func (m *Membership) watch(ctx context.Context) {
	before := make(map[chord.NodeID]chord.Member)
	for {
		changed := m.ring.Changed()
		for _, member := range m.ring.Members() {
			if old, known := before[member.ID]; old != member {
				m.noteChange(member, old.Up || !known)
				if old.Up && !member.Up {
					m.noteDown(member.ID)
				}
			}
			before[member.ID] = member
		}
		m.saveUnlessStuck()
		select {
		case <-changed:
		case <-ctx.Done():
			return
		}
	}
}

// noteChange acts on news of one member. That a member is down is news unless it was known to be down before.
func (m *Membership) noteChange(member chord.Member, downIsNews bool) {
	m.nudge() // to check the news, and to have a connection whose end will be noticed
	switch {
	case member.ID == m.config.Self.ID:
	case member.Up:
		m.config.Log.Info("a node is up", "node", member.Name(), "addr", member.Addr)
	case downIsNews:
		m.config.Log.Warn("a node is down", "node", member.Name(), "addr", member.Addr, "err", m.Problem(member.ID))
		if end, rests := m.RestEnd(member.Node); rests {
			m.config.Log.Info("the node stopped cleanly, so repair waits for it", "node", member.Name(), "until", end)
		}
		m.bulk.Drop(member.Node)
	}
}

func (m *Membership) noteDown(id chord.NodeID) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.downSince[id] = m.config.Now()
}

// DownSince returns when this node last saw a member go down, or the zero time if it has not since it started.
func (m *Membership) DownSince(id chord.NodeID) time.Time {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.downSince[id]
}

// Close tells the others that this node is leaving, unless ctx has ended, and stops.
func (m *Membership) Close(ctx context.Context) {
	m.stop()
	m.work.Wait()
	m.awaitSave()
	if m.gossip != nil {
		if ctx.Err() == nil {
			_ = m.gossip.Leave(gossipInterval * 3 / 2) // one round of gossip is enough
		}
		_ = m.gossip.Shutdown() // it logs its errors
	}
	m.control.Close()
	m.bulk.Close()
}
