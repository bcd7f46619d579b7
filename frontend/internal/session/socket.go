package session

import (
	"errors"
	"io"
	"net"
	"sync/atomic"
	"time"

	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

const (
	stallTimeout = 2 * time.Minute // within an article, in either direction
	lingerTime   = 500 * time.Millisecond
)

var errInterrupted = errors.New("the connection is closing")

// A socket is a client's connection, with its deadlines.
type socket struct {
	conn        net.Conn
	stream      net.Conn      // conn, or TLS over it
	patience    time.Duration // for the next read
	interrupted atomic.Bool
}

func (s *socket) Read(b []byte) (int, error) {
	if err := s.conn.SetReadDeadline(time.Now().Add(s.patience)); err != nil {
		return 0, err
	}
	if s.interrupted.Load() { // only now, or the new deadline could undo an interruption
		return 0, errInterrupted
	}
	return s.stream.Read(b)
}

func (s *socket) Write(b []byte) (int, error) {
	return nntp.WriteInSteps(s.stream, b, func() error { return s.conn.SetWriteDeadline(time.Now().Add(stallTimeout)) })
}

// interrupt fails all reads, from any goroutine. Writes go on.
func (s *socket) interrupt() {
	s.interrupted.Store(true)
	_ = s.conn.SetReadDeadline(time.Now())
}

// abort fails all reads and writes, from any goroutine.
func (s *socket) abort() { _ = s.conn.Close() }

// close waits a moment for the client to close first. Closing with input unread
// sends a reset, which may destroy replies that the client has yet to read.
func (s *socket) close() {
	if half, ok := s.stream.(interface{ CloseWrite() error }); ok && half.CloseWrite() == nil {
		_ = s.conn.SetReadDeadline(time.Now().Add(lingerTime))
		_, _ = io.Copy(io.Discard, s.conn)
	}
	_ = s.conn.Close()
}
