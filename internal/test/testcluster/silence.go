package testcluster

import "net"

// A node in this process takes a moment to stop. Meanwhile it must acknowledge nothing,
// to clients or to other nodes, since it writes to a disk that has been taken from it.

// mortal is a listener whose connections end when its node is killed.
type mortal struct {
	net.Listener
	site *Site
}

func (l mortal) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	l.site.mu.Lock()
	defer l.site.mu.Unlock()
	l.site.clients = append(l.site.clients, conn)
	if l.site.dead {
		_ = conn.Close()
	}
	return conn, nil
}

func (s *Site) silence(dead bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, conn := range s.clients {
		_ = conn.Close()
	}
	s.clients = nil
	s.dead = dead
}
