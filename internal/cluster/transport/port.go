// Package transport carries all traffic between nodes on one port.
//
// Every TCP connection is mutual TLS, with certificates made from the cluster
// secret, and ALPN says which protocol follows and whether text is compressed.
// UDP carries only gossip, which memberlist encrypts with a key from the same secret.
package transport

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"golang.org/x/time/rate"

	"github.com/usenetdht/usenetdht/chord"
)

// A Protocol is the ALPN name of what a connection carries.
type Protocol string

// The protocols of the cluster port.
const (
	RPC    Protocol = "h2"
	Gossip Protocol = "usenetdht-gossip"
	NNTP   Protocol = "nntp"
)

const (
	handshakeTimeout = 10 * time.Second
	maxHandshakes    = 1024
)

// Sockets are a TCP and a UDP socket with the same address.
type Sockets struct {
	TCP net.Listener
	UDP net.PacketConn
	// Dial makes the outgoing connections.
	Dial func(ctx context.Context, network, addr string) (net.Conn, error)
}

// Bind opens the sockets. Port 0 picks one that is free for both.
func Bind(addr string) (Sockets, error) {
	for attempt := 0; ; attempt++ {
		tcp, err := net.Listen("tcp", addr)
		if err != nil {
			return Sockets{}, err
		}
		udp, err := net.ListenPacket("udp", tcp.Addr().String())
		if err == nil {
			return Sockets{tcp, udp, new(net.Dialer).DialContext}, nil
		}
		_ = tcp.Close()
		if _, port, _ := net.SplitHostPort(addr); port != "0" || attempt == 10 {
			return Sockets{}, err
		}
	}
}

// Close closes both sockets.
func (s Sockets) Close() error { return errors.Join(s.TCP.Close(), s.UDP.Close()) }

// A Port accepts and makes authenticated connections.
type Port struct {
	sockets     Sockets
	self        chord.NodeID
	credentials atomic.Pointer[credentials]
	log         *slog.Logger
	refusals    rate.Sometimes

	closing context.Context
	stop    context.CancelFunc
	work    sync.WaitGroup

	mu        sync.Mutex
	listeners map[Protocol]*listener
	open      map[*trackedConn]string // to the authority at the other end
}

// Open starts to accept connections. The caller closes the sockets after the Port.
func Open(sockets Sockets, secrets Secrets, self chord.NodeID, log *slog.Logger) (*Port, error) {
	p := &Port{
		sockets:   sockets,
		self:      self,
		log:       log,
		listeners: make(map[Protocol]*listener),
		open:      make(map[*trackedConn]string),
	}
	if err := p.SetSecrets(secrets); err != nil {
		return nil, err
	}
	p.refusals.Interval = 10 * time.Second
	p.closing, p.stop = context.WithCancel(context.Background())
	p.work.Go(p.accept)
	return p, nil
}

// Addr returns where the port listens.
func (p *Port) Addr() netip.AddrPort {
	addr, _ := netip.ParseAddrPort(p.sockets.TCP.Addr().String()) // it is a TCP address
	return addr
}

// Close stops accepting. Connections that have been handed out stay open.
func (p *Port) Close() {
	p.stop()
	_ = p.sockets.TCP.Close()
	p.work.Wait()
}

func (p *Port) accept() {
	slots := make(chan struct{}, maxHandshakes)
	for p.closing.Err() == nil {
		conn, err := p.sockets.TCP.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			p.refusals.Do(func() { p.log.Error("cannot accept a cluster connection", "err", err) })
			time.Sleep(50 * time.Millisecond)
			continue
		}
		slots <- struct{}{}
		p.work.Go(func() {
			defer func() { <-slots }()
			tracked := &trackedConn{conn, p}
			if !p.admit(tls.Server(tracked, p.credentials.Load().tls)) {
				_ = tracked.Close()
			}
		})
	}
}

// admit hands a member's connection to the listener for its protocol.
func (p *Port) admit(conn *tls.Conn) bool {
	ctx, cancel := context.WithTimeout(p.closing, handshakeTimeout)
	defer cancel()
	if err := conn.HandshakeContext(ctx); err != nil {
		gaveUp := errors.Is(err, io.EOF) || errors.Is(err, syscall.ECONNRESET)
		if !gaveUp && p.closing.Err() == nil {
			p.refusals.Do(func() { p.log.Warn("a cluster connection failed its handshake", "from", conn.RemoteAddr(), "err", err) })
		}
		return false
	}
	if p.track(conn) != nil {
		return false
	}
	protocol, stream := negotiated(conn)
	p.mu.Lock()
	l := p.listeners[protocol]
	p.mu.Unlock()
	if l == nil {
		return false
	}
	select {
	case l.conns <- stream:
		return true
	case <-l.closed:
	case <-ctx.Done():
	}
	return false
}

// Listen returns the members' connections for one protocol. Until it is called,
// they are closed at once.
func (p *Port) Listen(protocol Protocol) net.Listener { return p.listen(protocol) }

func (p *Port) listen(protocol Protocol) *listener {
	l := &listener{addr: p.sockets.TCP.Addr(), conns: make(chan net.Conn), closed: make(chan struct{})}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.listeners[protocol] = l
	return l
}

type listener struct {
	addr   net.Addr
	conns  chan net.Conn
	closed chan struct{}
	once   sync.Once
}

func (l *listener) Addr() net.Addr { return l.addr }

func (l *listener) Accept() (net.Conn, error) {
	select {
	case conn := <-l.conns:
		return conn, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l *listener) Close() error {
	l.once.Do(func() { close(l.closed) })
	return nil
}
