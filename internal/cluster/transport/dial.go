package transport

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"

	"github.com/usenetdht/usenetdht/chord"
)

// Why a handshake failed.
var (
	ErrWrongSecret = errors.New("the cluster secret differs; copy cluster.secret from a member's data folder")
	ErrWrongNode   = errors.New("another node now has that address")
	ErrWrongPort   = errors.New("that is not a cluster port; give the member's --cluster address")
)

// Dial connects to one node, and to no other that may have taken its address:
// that one must not count as a second copy. A zero identity accepts any member.
func (p *Port) Dial(ctx context.Context, protocol Protocol, n chord.Node) (net.Conn, error) {
	return p.dial(ctx, n, string(protocol))
}

// DialPacked is Dial for a connection that compresses text both ways, if the other node can.
// It must carry no secret: sizes would show an eavesdropper what that shares with an article.
func (p *Port) DialPacked(ctx context.Context, protocol Protocol, n chord.Node) (net.Conn, error) {
	return p.dial(ctx, n, protocol.packed(), string(protocol))
}

func (p *Port) dial(ctx context.Context, n chord.Node, protocols ...string) (net.Conn, error) {
	config := p.credentials.Load().tls.Clone()
	config.NextProtos = protocols
	config.ServerName = nodeName(n.ID)
	if n.ID == (chord.NodeID{}) {
		config.ServerName = anyMember
	}
	ctx, cancel := context.WithTimeout(ctx, handshakeTimeout)
	defer cancel()
	raw, err := p.sockets.Dial(ctx, "tcp", n.Addr)
	if err != nil {
		return nil, err
	}
	conn := tls.Client(&trackedConn{raw, p}, config)
	if err = conn.HandshakeContext(ctx); err == nil {
		err = p.track(conn)
	}
	if err != nil {
		_ = raw.Close()
		return nil, explain(err)
	}
	_, stream := negotiated(conn)
	return stream, nil
}

func explain(err error) error {
	if _, is := errors.AsType[x509.UnknownAuthorityError](err); is {
		return ErrWrongSecret
	}
	if _, is := errors.AsType[tls.RecordHeaderError](err); is {
		return ErrWrongPort
	}
	if wrong, is := errors.AsType[x509.HostnameError](err); is {
		if wrong.Certificate.VerifyHostname(anyMember) == nil {
			return ErrWrongNode
		}
		return ErrWrongPort
	}
	return err
}

// Identify returns the identity of the member at an address.
func (p *Port) Identify(ctx context.Context, addr string) (id chord.NodeID, err error) {
	conn, err := p.Dial(ctx, RPC, chord.Node{Addr: addr})
	if err != nil {
		return id, err
	}
	defer func() { _ = conn.Close() }()
	err = id.UnmarshalText([]byte(conn.(*tls.Conn).ConnectionState().PeerCertificates[0].Subject.CommonName))
	return id, err
}
