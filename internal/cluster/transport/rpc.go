package transport

import (
	"context"
	"errors"
	"net"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"

	"github.com/usenetdht/usenetdht/chord"
)

// With the header of a frame, a full buffer makes whole TLS records.
const rpcWriteBuffer = 2*tlsRecordSize - frameHeaderSize

// NewRPCServer returns a gRPC server for the connections of Listen(RPC), which
// are authenticated and encrypted already.
func NewRPCServer() *grpc.Server {
	return grpc.NewServer(
		grpc.WaitForHandlers(true),
		grpc.MaxConcurrentStreams(256),
		grpc.ReadBufferSize(0), // TLS has a buffer of its own
		grpc.WriteBufferSize(rpcWriteBuffer),
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: 30 * time.Second, Timeout: 20 * time.Second}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: 5 * time.Second, PermitWithoutStream: true}),
	)
}

// A Pool keeps one gRPC connection to each node.
type Pool struct {
	// Broken, if set before use, is called when the other end closes a connection or a dial fails.
	Broken func(chord.Node, error)
	// Dial, if set before use, makes the connections in place of the port's Dial.
	Dial func(context.Context, Protocol, chord.Node) (net.Conn, error)

	port *Port

	mu      sync.Mutex
	conns   map[chord.NodeID]pooled // nil once closed
	retired []*grpc.ClientConn      // of earlier secrets, left to finish their calls
}

type pooled struct {
	node chord.Node
	conn *grpc.ClientConn
	era  int // of the port's credentials
}

// NewPool returns an empty pool. Control and bulk traffic each want their own.
func (p *Port) NewPool() *Pool {
	return &Pool{Dial: p.Dial, port: p, conns: make(map[chord.NodeID]pooled)}
}

// Conn returns the connection to a node. A new run of the node gets a new
// connection, so that no back-off from its absence is waited out.
func (p *Pool) Conn(n chord.Node) (grpc.ClientConnInterface, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.conns == nil {
		return nil, net.ErrClosed
	}
	era := p.port.credentials.Load().era
	if old, ok := p.conns[n.ID]; ok && old.node.Addr == n.Addr && old.node.Boot == n.Boot {
		if old.era == era {
			return old.conn, nil
		}
		p.retired = append(p.retired, old.conn)
		delete(p.conns, n.ID)
	}
	p.drop(n.ID)
	conn, err := grpc.NewClient("passthrough:///"+anyMember,
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) { return p.dial(ctx, n) }),
		grpc.WithTransportCredentials(insecure.NewCredentials()), // Dial has done TLS
		grpc.WithReadBufferSize(0),
		grpc.WithWriteBufferSize(rpcWriteBuffer),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: 10 * time.Second, Timeout: 10 * time.Second}),
		grpc.WithConnectParams(grpc.ConnectParams{
			Backoff:           backoff.Config{BaseDelay: 100 * time.Millisecond, Multiplier: 1.6, Jitter: 0.2, MaxDelay: time.Second},
			MinConnectTimeout: handshakeTimeout,
		}),
	)
	if err != nil {
		return nil, err
	}
	p.conns[n.ID] = pooled{n, conn, era}
	return conn, nil
}

func (p *Pool) dial(ctx context.Context, n chord.Node) (net.Conn, error) {
	conn, err := p.Dial(ctx, RPC, n)
	switch {
	case p.Broken == nil:
		return conn, err
	case err != nil:
		p.Broken(n, err)
		return nil, err
	}
	return watchedConn{conn, func(err error) { p.Broken(n, err) }}, nil
}

type watchedConn struct {
	net.Conn
	broken func(error)
}

func (c watchedConn) Read(b []byte) (int, error) {
	n, err := c.Conn.Read(b)
	if err != nil && !errors.Is(err, net.ErrClosed) {
		c.broken(err)
	}
	return n, err
}

// Drop closes the connection to one run of a node, which ends the calls on it at once.
func (p *Pool) Drop(n chord.Node) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.conns[n.ID].node.Boot == n.Boot {
		p.drop(n.ID)
	}
}

func (p *Pool) drop(id chord.NodeID) {
	if old, ok := p.conns[id]; ok {
		delete(p.conns, id)
		go func() { _ = old.conn.Close() }() // closing waits for a silent peer
	}
}

// Close closes every connection.
func (p *Pool) Close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for id := range p.conns {
		p.drop(id)
	}
	for _, conn := range p.retired {
		go func() { _ = conn.Close() }()
	}
	p.conns, p.retired = nil, nil
}
