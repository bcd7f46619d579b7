package membership

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"time"

	"github.com/hashicorp/memberlist"
	"google.golang.org/protobuf/proto"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

const gossipInterval = 200 * time.Millisecond

func (m *Membership) startGossip() (*memberlist.Memberlist, error) {
	self := m.ring.Self()
	addr, err := net.ResolveUDPAddr("udp", self.Addr)
	if err != nil {
		return nil, fmt.Errorf("cannot advertise %s: %w; set --advertise to an address that other nodes can reach", self.Addr, err)
	}

	if bound := m.config.Port.Addr(); addr.IP.IsLoopback() && !bound.Addr().IsLoopback() {
		m.config.Log.Warn("this node's name is a loopback address here, so gossip from other machines will not reach it; set --advertise",
			"name", self.Addr, "addr", addr.IP)
	}

	// The WAN profile takes over half a minute to notice a failure. This is the LAN
	// profile with time for a round trip across the world.
	config := memberlist.DefaultLANConfig()
	config.ProbeTimeout = 600 * time.Millisecond
	config.GossipInterval = gossipInterval
	config.SuspicionMaxTimeoutMult = 2
	config.DeadNodeReclaimTime = time.Nanosecond // identities are random: the same one is the same node
	config.Name = self.ID.String()
	config.Label = m.Charter().GetClusterId()
	config.AdvertiseAddr, config.AdvertisePort = addr.IP.String(), addr.Port
	config.Keyring = m.keyring
	config.EnableCompression = false
	config.Transport = m.config.Port.Gossip()
	config.Delegate = delegate{m.ring}
	config.Events = events{m}
	config.Logger = slog.NewLogLogger(m.config.Log.Handler(), slog.LevelDebug)
	return memberlist.Create(config)
}

// rejoinGossip contacts the members that answer calls and yet are not in the
// gossip. By itself, memberlist never mends a long partition.
func (m *Membership) rejoinGossip() {
	gossiping := m.gossip.Members()
	for _, member := range m.ring.Members() {
		name := member.ID.String()
		if member.Up && !slices.ContainsFunc(gossiping, func(n *memberlist.Node) bool { return n.Name == name }) {
			go func() { _, _ = m.gossip.Join([]string{member.Addr}) }() // the next round tries again
		}
	}
}

// delegate gives memberlist this node's metadata, and has no messages of its own.
type delegate struct{ ring *chord.Ring }

// NodeMeta fits memberlist's 512 bytes, since a site has at most 100 and a host 253.
func (d delegate) NodeMeta(int) []byte {
	encoded, _ := proto.Marshal(encodeNode(d.ring.Self())) // without metadata, stabilization still finds the node
	return encoded
}

func (delegate) NotifyMsg([]byte)                {}
func (delegate) GetBroadcasts(int, int) [][]byte { return nil }
func (delegate) LocalState(bool) []byte          { return nil }
func (delegate) MergeRemoteState([]byte, bool)   {}

// events are called under memberlist's lock, so they do not wait.
type events struct{ m *Membership }

func (e events) NotifyJoin(n *memberlist.Node)   { tell(e.m.ring.Up, n) }
func (e events) NotifyUpdate(n *memberlist.Node) { tell(e.m.ring.Up, n) }
func (e events) NotifyLeave(n *memberlist.Node)  { tell(e.m.suspect, n) }

// suspect counts a run as down unless it answers a call at once. Gossip goes by UDP, so
// where that is blocked it gives up on nodes that are well.
func (m *Membership) suspect(run chord.Node) {
	if member, _ := m.ring.Member(run.ID); !member.Up || member.Boot != run.Boot || run.ID == m.config.Self.ID {
		return
	}
	go func() {
		if _, err := m.askWho(context.Background(), m.control, run); err != nil {
			m.ring.Down(run)
		}
	}()
}

func tell(change func(chord.Node), n *memberlist.Node) {
	var encoded clusterpb.Node
	if proto.Unmarshal(n.Meta, &encoded) == nil {
		if node, err := decodeNode(&encoded); err == nil {
			change(node)
		}
	}
}
