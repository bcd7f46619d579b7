package session

import (
	"context"
	"crypto/tls"
	"time"

	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

const handshakeTimeout = 20 * time.Second

func (s *session) mayStartTLS() bool {
	return s.rules.TLS != nil && !s.encrypted && !s.compressed && s.client.User == ""
}

func (s *session) startTLS([]string) error {
	switch {
	case s.rules.TLS == nil:
		return refusal{580, "This server has no certificate"}
	case !s.mayStartTLS():
		return refusal{502, "Too late to start TLS"}
	}
	w := s.out.settle()
	w.Status(382, "Begin TLS")
	if w.Flush() != nil || s.handshake() != nil {
		return errHangUp
	}
	// Whatever came before the handshake may be an attacker's (RFC 4642 §2.2.2).
	s.in = nntp.NewReader(s.conn)
	s.browser.leaveGroup()
	s.login.claimedUser = ""
	return nil
}

func (s *session) handshake() error {
	if s.rules.TLS == nil {
		return errHangUp
	}
	if err := s.socket.conn.SetDeadline(time.Time{}); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(s.config.Work.Closing, handshakeTimeout)
	defer cancel()
	secure := tls.Server(s.socket.conn, s.rules.TLS)
	if err := secure.HandshakeContext(ctx); err != nil {
		s.logger().Debug("a TLS handshake failed", "err", err)
		return err
	}
	s.socket.stream = secure
	s.encrypted = true
	return nil
}
