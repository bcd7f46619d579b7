// Package membership keeps a node's chord.Ring current on a real network, with
// gossip for speed and stabilization for certainty.
package membership

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/memberlist"
	"google.golang.org/grpc"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/transport"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

const (
	stabilizeInterval = 10 * time.Second
	retryInterval     = 2 * time.Second // while a member is down
)

// Config sets up a Membership.
type Config struct {
	Self    chord.Node
	Charter *clusterpb.Charter
	Known   []*clusterpb.Node // from an earlier run, or from Join
	Port    *transport.Port
	Secret  transport.Secret
	// Save stores the members. Calls do not overlap.
	Save func([]*clusterpb.Node) error
	Log  *slog.Logger
}

// A Membership is one node's place in the cluster.
type Membership struct {
	config        Config
	ring          *chord.Ring
	control, bulk *transport.Pool
	gossip        *memberlist.Memberlist
	stop          context.CancelFunc
	work          sync.WaitGroup

	saving sync.Mutex
	saved  []chord.Node
}

// New returns a Membership in which only this node is up.
func New(config Config) (*Membership, error) {
	known, err := decodeNodes(config.Known)
	if err != nil {
		return nil, err
	}
	m := &Membership{config: config, control: config.Port.NewPool(), bulk: config.Port.NewPool(), stop: func() {}}
	m.ring = chord.New(chord.Config{Self: config.Self, Network: network{m}})
	for _, n := range known {
		m.ring.Remember(n)
	}
	return m, nil
}

// Ring returns the table of members.
func (m *Membership) Ring() *chord.Ring { return m.ring }

// Connect returns the connection for bulk traffic to a node. Calls on it fail when the node goes down.
func (m *Membership) Connect(n chord.Node) (grpc.ClientConnInterface, error) { return m.bulk.Conn(n) }

// Register serves the Ring service.
func (m *Membership) Register(registrar grpc.ServiceRegistrar) {
	clusterpb.RegisterRingServer(registrar, server{Membership: m})
}

// Start introduces this node, which must be ready for calls. When it returns, every
// member that answers has this node in its ring.
func (m *Membership) Start(ctx context.Context) (err error) {
	if m.gossip, err = m.startGossip(); err != nil {
		return err
	}
	m.ring.Stabilize(ctx)
	var running context.Context
	running, m.stop = context.WithCancel(context.WithoutCancel(ctx))
	m.work.Go(func() { m.maintain(running) })
	m.work.Go(func() { m.watch(running) })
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
			m.ring.Stabilize(ctx)
		case <-ctx.Done():
			return
		}
	}
}

// watch acts on each change to the members.
func (m *Membership) watch(ctx context.Context) {
	before := map[chord.NodeID]chord.Member{m.config.Self.ID: {Node: m.config.Self, Up: true}}
	for {
		changed := m.ring.Changed()
		for _, member := range m.ring.Members() {
			switch old, known := before[member.ID]; {
			case old == member:
			case member.Up:
				m.config.Log.Info("a node is up", "node", member.Name(), "addr", member.Addr)
			case old.Up || !known:
				m.config.Log.Warn("a node is down", "node", member.Name(), "addr", member.Addr)
				m.bulk.Drop(member.Node)
			}
			before[member.ID] = member
		}
		m.save()
		select {
		case <-changed:
		case <-ctx.Done():
			return
		}
	}
}

func (m *Membership) save() {
	m.saving.Lock()
	defer m.saving.Unlock()
	var nodes []chord.Node
	for _, member := range m.ring.Members() {
		nodes = append(nodes, member.Node)
	}
	if slices.Equal(nodes, m.saved) {
		return
	}
	if err := m.config.Save(encodeNodes(nodes)); err != nil {
		m.config.Log.Error("cannot store the list of members", "err", err)
		return
	}
	m.saved = nodes
}

// Close tells the others that this node is leaving, unless ctx has ended, and stops.
func (m *Membership) Close(ctx context.Context) {
	m.stop()
	m.work.Wait()
	if m.gossip != nil {
		if ctx.Err() == nil {
			_ = m.gossip.Leave(gossipInterval * 3 / 2) // one round of gossip is enough
		}
		_ = m.gossip.Shutdown() // it logs its errors
	}
	m.control.Close()
	m.bulk.Close()
}
