package transport

import (
	"crypto/ed25519"
	"crypto/tls"
	"net"
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/pace"
)

// Connections under a secret that has been given up last this much longer. By then
// the members have made new ones, and their calls on the old ones have ended.
const retirementGrace = 3 * time.Second

// credentials are what a Port makes of its secrets.
type credentials struct {
	secrets     Secrets
	tls         *tls.Config
	authorities []string // the public keys that are accepted
	era         int      // counts the secrets that have been given up
}

// Secrets returns the secrets that the port holds.
func (p *Port) Secrets() Secrets { return p.credentials.Load().secrets }

// SetSecrets changes the secrets. Calls must not overlap, or come after Close.
func (p *Port) SetSecrets(secrets Secrets) error {
	config, err := newTLSConfig(secrets, p.self)
	if err != nil {
		return err
	}
	next := &credentials{secrets: secrets, tls: config}
	for _, secret := range secrets.All() {
		key := ed25519.NewKeyFromSeed(secret.derive("authority"))
		next.authorities = append(next.authorities, string(key.Public().(ed25519.PublicKey)))
	}
	if old := p.credentials.Load(); old != nil {
		next.era = old.era
		if slices.ContainsFunc(old.authorities, next.refuses) {
			next.era++
			p.work.Go(p.retire)
		}
	}
	p.credentials.Store(next)
	return nil
}

func (c *credentials) refuses(authority string) bool {
	return !slices.Contains(c.authorities, authority)
}

// retire closes the connections of those who have shown a secret that is no longer accepted.
func (p *Port) retire() {
	pace.Sleep(p.closing, retirementGrace)
	p.mu.Lock()
	defer p.mu.Unlock()
	for conn, authority := range p.open {
		if p.credentials.Load().refuses(authority) {
			_ = conn.Conn.Close()
		}
	}
}

// A trackedConn is the socket under a TLS connection.
type trackedConn struct {
	net.Conn
	port *Port
}

func (c *trackedConn) Close() error {
	c.port.mu.Lock()
	delete(c.port.open, c)
	c.port.mu.Unlock()
	return c.Conn.Close()
}

// track notes which secret the other end has shown. It fails if that was given up during the handshake.
func (p *Port) track(conn *tls.Conn) error {
	chain := conn.ConnectionState().VerifiedChains[0]
	authority := string(chain[len(chain)-1].PublicKey.(ed25519.PublicKey))
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.credentials.Load().refuses(authority) {
		return ErrWrongSecret
	}
	p.open[conn.NetConn().(*trackedConn)] = authority
	return nil
}
