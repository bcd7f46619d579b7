package web

import (
	"crypto/tls"
	"net"
	"net/netip"
	"sync"

	"github.com/usenetdht/usenetdht/frontend/internal/access"
)

// maxConnections is for browsers alone. They take none of the newsreaders' room while they idle.
const maxConnections = 1024

// A listener bounds its connections, and speaks TLS while the site has a certificate.
type listener struct {
	net.Listener
	service *Service
}

func (l listener) Accept() (net.Conn, error) {
	for {
		socket, err := l.Listener.Accept()
		if err != nil {
			return nil, err
		}
		rules := l.service.rules.Load()
		addr := addrOf(socket.RemoteAddr().String())
		client := l.service.config.Gate.Client(addr, rules.Access)
		conn := countedConn{socket, sync.OnceFunc(client.Leave)}
		hasRoom := client.TakeSlot("web connections", maxConnections)
		if hasRoom && !addr.IsLoopback() && !rules.isProxy(addr) {
			hasRoom = client.TakeSlot("web connections from "+access.Origin(addr), rules.MaxConnectionsPerAddress)
		}
		switch {
		case !hasRoom:
			_ = conn.Close()
		case rules.TLS != nil:
			return tls.Server(conn, rules.TLS), nil
		default:
			return conn, nil
		}
	}
}

type countedConn struct {
	net.Conn
	leave func()
}

func (c countedConn) Close() error {
	c.leave()
	return c.Conn.Close()
}

// addrOf reads an address, with or without a port. It returns the zero Addr for anything else.
func addrOf(text string) netip.Addr {
	addr, err := netip.ParseAddr(text)
	if err != nil {
		withPort, _ := netip.ParseAddrPort(text)
		addr = withPort.Addr()
	}
	return addr.Unmap().WithZone("")
}
