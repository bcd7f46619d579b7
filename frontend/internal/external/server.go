package external

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net"
	"net/url"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"github.com/usenetdht/usenetdht/internal/base/textfile"
	"github.com/usenetdht/usenetdht/internal/config"
)

// A server is how to reach a directory, and to be let search it. Nothing is ever sent to it without TLS.
type server struct {
	url, addr string
	startTLS  bool
	tls       *tls.Config

	bindDN, password string
}

func readServer(settings config.LDAP) (*server, error) {
	u, err := url.Parse(settings.URL)
	if err != nil {
		return nil, fmt.Errorf("ldap.url: %w", err)
	}
	s := &server{
		url:      settings.URL,
		startTLS: u.Scheme == "ldap",
		tls:      &tls.Config{MinVersion: tls.VersionTLS12, ServerName: u.Hostname()},
		bindDN:   settings.BindDN,
	}
	port := ldap.DefaultLdapsPort
	if s.startTLS {
		port = ldap.DefaultLdapPort
	}
	s.addr = net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), port))
	if settings.CAFile != "" {
		if s.tls.RootCAs, err = readAuthorities(settings.CAFile); err != nil {
			return nil, fmt.Errorf("ldap.ca_file: %w", err)
		}
	}
	if settings.BindPasswordFile != "" {
		if s.password, err = readPassword(settings.BindPasswordFile); err != nil {
			return nil, fmt.Errorf("ldap.bind_password_file: %w", err)
		}
	}
	return s, nil
}

func readAuthorities(path string) (*x509.CertPool, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(text) {
		return nil, fmt.Errorf("%s holds no certificate in PEM", path)
	}
	return pool, nil
}

// readPassword drops the white space that editors leave around a line.
func readPassword(path string) (string, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return "", err
	}
	password := strings.TrimSpace(string(text))
	if password == "" || strings.Contains(password, "\n") {
		return "", fmt.Errorf("%s must hold one line, the password", path)
	}
	return password, nil
}

// visit runs a task on a connection of its own, since a user's bind changes what a connection may do.
func (s *server) visit(ctx context.Context, task func(*ldap.Conn) error) error {
	socket, err := new(net.Dialer).DialContext(ctx, "tcp", s.addr)
	if err != nil {
		return fmt.Errorf("ldap.url: cannot reach %s: %w", s.url, cmp.Or(context.Cause(ctx), err))
	}
	defer func() { _ = socket.Close() }()
	stop := context.AfterFunc(ctx, func() { _ = socket.Close() }) // the library's calls take no context
	defer stop()

	err = s.converse(socket, task)
	if err != nil && ctx.Err() != nil {
		return fmt.Errorf("ldap.url: %s: %w", s.url, context.Cause(ctx))
	}
	return err
}

func (s *server) converse(socket net.Conn, task func(*ldap.Conn) error) error {
	if !s.startTLS {
		secure := tls.Client(socket, s.tls)
		if err := secure.Handshake(); err != nil {
			return s.explainHandshake(err)
		}
		socket = secure
	}
	conn := ldap.NewConn(socket, !s.startTLS)
	conn.Start()
	defer func() { _ = conn.Close() }()
	if s.startTLS {
		if err := conn.StartTLS(s.tls); err != nil {
			return s.explainHandshake(err)
		}
	}
	if s.bindDN != "" {
		if err := conn.Bind(s.bindDN, s.password); err != nil {
			return fmt.Errorf("ldap.bind_dn: %s did not let %s in: %w; check it and bind_password_file", s.url, s.bindDN, err)
		}
	}
	return task(conn)
}

// explainHandshake goes by the error's text, since that is all that the library's StartTLS keeps.
func (s *server) explainHandshake(err error) error {
	switch text := err.Error(); {
	case strings.Contains(text, "unknown authority"):
		return fmt.Errorf("ldap.ca_file: no trusted authority has signed the certificate of %s; name its authority in ca_file", s.url)
	case strings.Contains(text, "x509:"):
		return fmt.Errorf("ldap.url: the certificate of %s will not do: %w", s.url, err)
	}
	return fmt.Errorf("ldap.url: cannot start TLS with %s: %w; ldaps:// is for a port with TLS from the start, and ldap:// for one with STARTTLS", s.url, err)
}
