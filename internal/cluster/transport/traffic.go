package transport

import (
	"context"
	"net"
	"sync/atomic"
)

// Traffic counts the bytes through some sockets, with those of TLS but not those of TCP and IP.
type Traffic struct{ received, sent atomic.Int64 }

// Received returns the bytes that have come in.
func (t *Traffic) Received() int64 { return t.received.Load() }

// Sent returns the bytes that have gone out.
func (t *Traffic) Sent() int64 { return t.sent.Load() }

// Count returns sockets whose bytes, on connections both accepted and made, are added to t.
func (t *Traffic) Count(sockets Sockets) Sockets {
	return Sockets{
		TCP: countedListener{sockets.TCP, t},
		UDP: countedPackets{sockets.UDP, t},
		Dial: func(ctx context.Context, network, addr string) (net.Conn, error) {
			return t.countConn(sockets.Dial(ctx, network, addr))
		},
	}
}

func (t *Traffic) countConn(conn net.Conn, err error) (net.Conn, error) {
	if err != nil {
		return nil, err
	}
	return countedConn{conn, t}, nil
}

type countedListener struct {
	net.Listener
	*Traffic
}

func (l countedListener) Accept() (net.Conn, error) { return l.countConn(l.Listener.Accept()) }

type countedConn struct {
	net.Conn
	*Traffic
}

func (c countedConn) Read(b []byte) (int, error) {
	n, err := c.Conn.Read(b)
	c.received.Add(int64(n))
	return n, err
}

func (c countedConn) Write(b []byte) (int, error) {
	n, err := c.Conn.Write(b)
	c.sent.Add(int64(n))
	return n, err
}

type countedPackets struct {
	net.PacketConn
	*Traffic
}

func (p countedPackets) ReadFrom(b []byte) (int, net.Addr, error) {
	n, from, err := p.PacketConn.ReadFrom(b)
	p.received.Add(int64(n))
	return n, from, err
}

func (p countedPackets) WriteTo(b []byte, to net.Addr) (int, error) {
	n, err := p.PacketConn.WriteTo(b, to)
	p.sent.Add(int64(n))
	return n, err
}
