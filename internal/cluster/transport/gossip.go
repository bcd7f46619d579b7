package transport

import (
	"bytes"
	"context"
	"errors"
	"net"
	"time"

	"github.com/hashicorp/memberlist"

	"github.com/usenetdht/usenetdht/chord"
)

type gossipTransport struct {
	port    *Port
	streams *listener
	packets chan *memberlist.Packet
	done    chan struct{}
}

// Gossip returns memberlist's share of the port. Its configuration must give the
// address to advertise, and the secret's GossipKey.
func (p *Port) Gossip() memberlist.Transport {
	g := &gossipTransport{p, p.listen(Gossip), make(chan *memberlist.Packet), make(chan struct{})}
	go g.receive()
	return g
}

func (g *gossipTransport) receive() {
	defer close(g.done)
	buffer := make([]byte, 64<<10)
	for {
		n, from, err := g.port.sockets.UDP.ReadFrom(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil || n == 0 {
			continue
		}
		select {
		case g.packets <- &memberlist.Packet{Buf: bytes.Clone(buffer[:n]), From: from, Timestamp: time.Now()}:
		case <-g.streams.closed:
			return
		}
	}
}

func (g *gossipTransport) FinalAdvertiseAddr(ip string, port int) (net.IP, int, error) {
	return net.ParseIP(ip), port, nil
}

func (g *gossipTransport) WriteTo(b []byte, addr string) (time.Time, error) {
	to, err := net.ResolveUDPAddr("udp", addr)
	if err == nil {
		_, err = g.port.sockets.UDP.WriteTo(b, to)
	}
	return time.Now(), err
}

func (g *gossipTransport) DialTimeout(addr string, timeout time.Duration) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(g.port.closing, timeout)
	defer cancel()
	return g.port.Dial(ctx, Gossip, chord.Node{Addr: addr})
}

func (g *gossipTransport) PacketCh() <-chan *memberlist.Packet { return g.packets }
func (g *gossipTransport) StreamCh() <-chan net.Conn           { return g.streams.conns }

func (g *gossipTransport) Shutdown() error {
	err := errors.Join(g.streams.Close(), g.port.sockets.UDP.Close())
	<-g.done
	return err
}
