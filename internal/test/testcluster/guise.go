package testcluster

import (
	"net"
)

// DialAs connects on loopback, and has the node believe that the client is at
// another address. It does not read the greeting.
func (s *Site) DialAs(ip string) *Conn {
	s.t.Helper()
	s.mu.Lock()
	s.guise = &net.TCPAddr{IP: net.ParseIP(ip), Port: 1}
	s.mu.Unlock()
	socket, err := net.Dial("tcp", s.Settings.NNTP)
	Must(s.t, err)
	Await(s.t, "the connection is accepted", func() bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		return s.guise == nil
	})
	return Over(s.t, socket)
}

type disguises struct {
	net.Listener
	site *Site
}

func (l disguises) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	l.site.mu.Lock()
	defer l.site.mu.Unlock()
	if err != nil {
		return nil, err
	}
	if guise := l.site.guise; guise != nil {
		l.site.guise = nil
		return disguised{conn, guise}, nil
	}
	return conn, nil
}

type disguised struct {
	net.Conn
	addr net.Addr
}

func (d disguised) RemoteAddr() net.Addr { return d.addr }
