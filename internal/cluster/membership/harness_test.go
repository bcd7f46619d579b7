package membership

import (
	"context"
	"crypto/rand"
	"log/slog"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

var testSecret = transport.NewSecret()

// A peer is a Membership on real sockets. Each run has a new address.
type peer struct {
	*Membership
	t    *testing.T
	id   chord.NodeID
	skew atomic.Int64
	stop func()
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newPeer(t *testing.T) *peer {
	p := &peer{t: t}
	_, _ = rand.Read(p.id[:])
	return p
}

// current is what this program says of itself.
func current() *clusterpb.Software { return newSoftwareTable("v2").own }

// start begins a run that says the given thing of its software, and knows of some others.
// One that says nil sends what the first release does.
func (p *peer) start(says *clusterpb.Software, known ...*peer) *peer {
	p.t.Helper()
	log := slog.New(slog.DiscardHandler)
	sockets, err := transport.Bind("127.0.0.1:0")
	must(p.t, err)
	port, err := transport.Open(sockets, transport.Secrets{Used: testSecret}, p.id, log)
	must(p.t, err)
	config := Config{
		Self:    chord.Node{ID: p.id, Site: "mit", Addr: port.Addr().String(), Boot: time.Now().UnixNano()},
		Charter: &clusterpb.Charter{ClusterId: "test"},
		Port:    port,
		Save:    func(*clusterpb.Charter, []*clusterpb.Node) error { return nil },
		Adopt:   func(*clusterpb.Charter) {},
		Now:     func() time.Time { return time.Now().Add(time.Duration(p.skew.Load())) },
		Log:     log,
	}
	for _, other := range known {
		config.Known = append(config.Known, encodeNode(other.Ring().Self()))
	}
	m, err := New(config)
	must(p.t, err)
	m.software.own = says

	server := transport.NewRPCServer()
	m.Register(server)
	calls := port.Listen(transport.RPC)
	go func() { _ = server.Serve(calls) }()
	p.Membership = m
	p.stop = sync.OnceFunc(func() {
		now, cancel := context.WithCancel(context.Background())
		cancel() // no goodbye
		m.Close(now)
		server.Stop()
		port.Close()
		_ = sockets.Close()
	})
	p.t.Cleanup(p.stop)
	must(p.t, m.Start(p.t.Context()))
	return p
}

// awaitDown stabilizes until this peer has noticed that another has stopped.
func (p *peer) awaitDown(other *peer) {
	p.t.Helper()
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); {
		p.Spread(p.t.Context())
		if member, _ := p.Ring().Member(other.id); !member.Up {
			return
		}
	}
	p.t.Fatal("a member that has stopped is still up")
}
