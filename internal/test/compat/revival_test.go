package compat

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/node"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// A revival is the cluster of a fixture, run by today's code inside the test.
//
// Its clock starts when the fixture was written, so that nothing has expired, whatever
// the year. Its nodes have new addresses. The folders still name the old ones, which may
// be anybody's by now, so a call to an old address goes to the new one instead, and a
// call to a node that has not been started fails without being dialled.
type revival struct {
	t       *testing.T
	fixture fixture
	skew    atomic.Int64 // of its clock
	routes  sync.Map     // from a node's old or new cluster address to the new
	nodes   []*node.Node
}

func revive(t *testing.T, release string) *revival {
	r := &revival{t: t, fixture: fixtureOf(release)}
	r.advance(time.Until(r.fixture.written(t)))
	return r
}

func (r *revival) now() time.Time { return time.Now().Add(time.Duration(r.skew.Load())) }

// advance moves the clock, and lets each node see that the others' clocks have moved too.
func (r *revival) advance(d time.Duration) {
	r.skew.Add(int64(d))
	for _, n := range r.nodes {
		n.Ring().Stabilize(r.t.Context())
	}
}

// A revived node is one of a revival, with the answers that it gave under the release.
type revived struct {
	t    *testing.T
	data string
	nntp string
	said transcript
}

// start runs a node of the fixture on a copy of its folder.
func (r *revival) start(name string) *revived {
	r.t.Helper()
	return r.startIn(name, r.fixture.unpack(r.t, name))
}

func (r *revival) startIn(name, data string) *revived {
	r.t.Helper()
	settings := config.Default()
	settings.Data = data
	settings.NNTP = tc.Host() + ":0"
	settings.Cluster = settings.NNTP
	settings.HTTP = ""
	settings.Cache = 0
	if name == follower {
		tc.FromFile(r.t, followerSettings)(&settings)
	}
	n, err := node.Start(r.t.Context(), settings, node.Options{
		Log:  slog.New(slog.NewTextHandler(r.t.Output(), nil)).With("at", name),
		Now:  r.now,
		Bind: func(addr string) (transport.Sockets, error) { return r.bind(addr, r.fixture.address(r.t, name)) },
	})
	tc.Must(r.t, err)
	r.t.Cleanup(func() { tc.Must(r.t, n.Close(context.Background())) })
	r.nodes = append(r.nodes, n)
	return &revived{r.t, data, n.Addrs().NNTP, r.fixture.transcript(r.t, name)}
}

// bind need not guard UDP: gossip is not stored, so it goes only to nodes that have answered over TCP.
func (r *revival) bind(addr, oldAddr string) (transport.Sockets, error) {
	sockets, err := transport.Bind(addr)
	if err != nil {
		return sockets, err
	}
	newAddr := sockets.TCP.Addr().String()
	r.routes.Store(oldAddr, newAddr)
	r.routes.Store(newAddr, newAddr)
	dial := sockets.Dial
	sockets.Dial = func(ctx context.Context, network, to string) (net.Conn, error) {
		route, ours := r.routes.Load(to)
		if !ours {
			return nil, fmt.Errorf("%s is not this test's", to)
		}
		return dial(ctx, network, route.(string))
	}
	return sockets, nil
}

// article returns a new article, dated by the revival's clock.
func (r *revival) article(id, groups string) string {
	return tc.Article(id, groups, "Written after the upgrade.", "Date: "+r.now().Format(time.RFC1123Z))
}

func (n *revived) dial() *tc.Conn {
	n.t.Helper()
	return dialListing(n.t, n.nntp)
}

// replay expects all the answers that the node gave under the release.
func (n *revived) replay() {
	n.t.Helper()
	n.said.replay(n.t, n.dial())
}

// high returns a group's high mark under the release.
func (n *revived) high(group string) int {
	_, high := n.said.in(group)[0].marks(n.t)
	return high
}
