package transfer

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"time"

	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

const (
	dialTimeout   = 30 * time.Second
	remoteTimeout = 2 * time.Minute
)

// Security says whether and when a connection turns to TLS.
type Security int

// The kinds of Security.
const (
	Plain Security = iota
	ImplicitTLS
	StartTLS
)

// A Server is another news server, and how to get in.
type Server struct {
	Addr           string // host and port
	Security       Security
	Authorities    *x509.CertPool // nil for the system's
	User, Password string
	// AllowPlaintext lets the password go to another machine without TLS.
	AllowPlaintext bool
	// Dial is that of package net unless it is set.
	Dial func(ctx context.Context, network, addr string) (net.Conn, error)
}

// A remote is a connection to a Server that is ready for reading.
type remote struct {
	*nntp.Client
	release func() bool
	group   string // the selected one
	listing int    // the first of listings that the server is not known to lack
}

func (r *remote) close() {
	r.release()
	r.Close()
}

func (s Server) connect(ctx context.Context) (*remote, error) {
	dial := s.Dial
	if dial == nil {
		dial = (&net.Dialer{Timeout: dialTimeout}).DialContext
	}
	conn, err := dial(ctx, "tcp", s.Addr)
	if failure, is := errors.AsType[*net.OpError](err); is {
		err = failure.Err // the rest is said below
	}
	if err != nil {
		return nil, fmt.Errorf("cannot reach %s: %w", s.Addr, err)
	}
	r := &remote{Client: nntp.NewClient(conn, remoteTimeout), release: context.AfterFunc(ctx, func() { _ = conn.Close() })}
	if err := s.enter(ctx, r, conn); err != nil {
		r.close()
		return nil, fmt.Errorf("cannot read from %s: %w", s.Addr, plainly(err))
	}
	return r, nil
}

func (s Server) enter(ctx context.Context, r *remote, conn net.Conn) error {
	peer, _ := netip.ParseAddrPort(conn.RemoteAddr().String()) // what is no address is not loopback
	if s.User != "" && s.Security == Plain && !s.AllowPlaintext && !peer.Addr().IsLoopback() {
		return errors.New("the password would cross the network in the clear; give --tls, --starttls or --allow-plaintext-password")
	}
	if s.Security == ImplicitTLS {
		if err := s.secure(ctx, r, conn); err != nil {
			return err
		}
	}
	if _, err := r.Reply(200, 201); err != nil {
		return fmt.Errorf("no greeting: %w", plainly(err))
	}
	// This comes first, as innd hands the connection to the program that knows the rest (RFC 4642 §2.2.2).
	mode, err := r.Ask("MODE READER")
	if err != nil {
		return err
	}
	if mode.Code == 400 || mode.Code == 403 || mode.Code == 502 {
		return fmt.Errorf("it lets no reader in (%.200s); a paused INN needs readerswhenstopped: true", mode)
	}
	if s.Security == StartTLS {
		if _, err := r.Ask("STARTTLS", 382); err != nil {
			return fmt.Errorf("STARTTLS: %w", err)
		}
		if err := s.secure(ctx, r, conn); err != nil {
			return err
		}
	}
	if err := s.logIn(r); err != nil {
		return err
	}
	if mode.Code == 480 || mode.Code == 483 { // it wanted a login or TLS first
		_, err = r.Ask("MODE READER")
	}
	return err
}

// secure starts a new client, so nothing that was said in the clear is taken for a reply.
func (s Server) secure(ctx context.Context, r *remote, conn net.Conn) error {
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	host, _, err := net.SplitHostPort(s.Addr)
	if err != nil {
		return err
	}
	secured := tls.Client(conn, &tls.Config{ServerName: host, RootCAs: s.Authorities})
	err = secured.HandshakeContext(ctx)
	if _, unknown := errors.AsType[x509.UnknownAuthorityError](err); unknown {
		return fmt.Errorf("%w; name that authority's certificate with --ca-file", err)
	}
	if _, plain := errors.AsType[tls.RecordHeaderError](err); plain {
		return errors.New("this port does not begin with TLS; try --starttls")
	}
	r.Client = nntp.NewClient(secured, remoteTimeout)
	return err
}

func (s Server) logIn(r *remote) error {
	if s.User == "" {
		return nil
	}
	if strings.ContainsAny(s.User+s.Password, "\r\n") {
		return errors.New("the user's name and the password must each be one line")
	}
	reply, err := r.Ask("AUTHINFO USER " + s.User)
	if err == nil && reply.Code == 381 {
		reply, err = r.Ask("AUTHINFO PASS " + s.Password)
	}
	if err == nil && reply.Code != 281 {
		err = fmt.Errorf("the login as %s was refused: %.200s", s.User, reply)
	}
	return err
}
