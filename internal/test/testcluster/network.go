package testcluster

import (
	"context"
	"errors"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/pace"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
)

// A Fault is what becomes of traffic across a cut.
type Fault int

// The faults.
const (
	none    Fault = iota
	Silence       // it vanishes
	Refusal       // it fails at once
	NoUDP         // packets vanish, and connections take half a second to make, as with TLS across the world
)

var errCut = errors.New("the network is cut")

// A network is the cluster ports of the nodes, and the cuts between them.
type network struct {
	mu    sync.Mutex
	sites map[string]*Site // by address
	cuts  map[[2]*Site]Fault
}

// Cut stops some nodes from calling others, as a firewall would. The others can still call them.
func (c *Cluster) Cut(from, to []*Site, fault Fault) {
	c.network.mu.Lock()
	defer c.network.mu.Unlock()
	if c.network.cuts == nil {
		c.network.cuts = make(map[[2]*Site]Fault)
	}
	for _, a := range from {
		for _, b := range to {
			c.network.cuts[[2]*Site{a, b}] = fault
		}
	}
}

// Partition cuts both ways.
func (c *Cluster) Partition(a, b []*Site, fault Fault) {
	c.Cut(a, b, fault)
	c.Cut(b, a, fault)
}

// Mend ends all cuts.
func (c *Cluster) Mend() {
	c.network.mu.Lock()
	defer c.network.mu.Unlock()
	c.network.cuts = nil
}

func (n *network) fault(from *Site, to string) Fault {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.cuts[[2]*Site{from, n.sites[to]}]
}

func (n *network) bind(s *Site, addr string) (transport.Sockets, error) {
	sockets, err := transport.Bind(addr)
	if err != nil {
		return sockets, err
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.sites == nil {
		n.sites = make(map[string]*Site)
	}
	n.sites[sockets.TCP.Addr().String()] = s

	dial := sockets.Dial
	sockets.TCP = mortal{sockets.TCP, s}
	sockets.UDP = cutPackets{sockets.UDP, func(to string) Fault { return n.fault(s, to) }}
	sockets.Dial = func(ctx context.Context, network, to string) (net.Conn, error) {
		if n.fault(s, to) == NoUDP {
			pace.Sleep(ctx, 500*time.Millisecond)
		}
		fault := func() Fault {
			if fault := n.fault(s, to); fault != NoUDP {
				return fault
			}
			return none
		}
		for fault() != none {
			if fault() == Refusal || !pace.Sleep(ctx, 50*time.Millisecond) {
				return nil, errCut
			}
		}
		conn, err := dial(ctx, network, to)
		if err != nil {
			return nil, err
		}
		return &cutConn{Conn: conn, fault: fault}, nil
	}
	return sockets, nil
}

type cutPackets struct {
	net.PacketConn
	fault func(to string) Fault
}

func (p cutPackets) WriteTo(b []byte, to net.Addr) (int, error) {
	if p.fault(to.String()) != none {
		return len(b), nil
	}
	return p.PacketConn.WriteTo(b, to)
}

// A cutConn that has lost bytes to silence fails when the cut is mended.
type cutConn struct {
	net.Conn
	fault func() Fault
	lost  atomic.Bool
}

// pass reports whether bytes get through now.
func (c *cutConn) pass() (bool, error) {
	switch fault := c.fault(); {
	case fault == Silence:
		c.lost.Store(true)
		return false, nil
	case fault == Refusal || c.lost.Load():
		_ = c.SetReadDeadline(time.Now()) // a reset reaches the reader too
		return false, errCut
	}
	return true, nil
}

func (c *cutConn) Write(b []byte) (int, error) {
	switch through, err := c.pass(); {
	case err != nil:
		return 0, err
	case !through:
		return len(b), nil
	}
	return c.Conn.Write(b)
}

func (c *cutConn) Read(b []byte) (int, error) {
	for {
		n, err := c.Conn.Read(b)
		if err != nil {
			return n, err
		}
		switch through, err := c.pass(); {
		case err != nil:
			return 0, err
		case through:
			return n, nil
		}
	}
}
