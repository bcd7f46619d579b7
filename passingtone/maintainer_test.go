package passingtone

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"go.uber.org/goleak"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"pgregory.net/rapid"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/dhash"
	"github.com/usenetdht/usenetdht/merkle"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func covers(ranges []merkle.Range, key chord.ID) bool {
	return slices.ContainsFunc(ranges, func(r merkle.Range) bool { return r.Holds(key) })
}

// Wherever one copy is, the plans lead it to the whole replica set, and nowhere else.
func TestPlansBringAnyCopyToItsReplicaSet(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var nodes []chord.Node
		for i, site := range rapid.SliceOfN(rapid.IntRange(0, 3), 1, 7).Draw(t, "sites") {
			nodes = append(nodes, chord.Node{ID: chord.NodeID{byte(i)}, Site: fmt.Sprint(site), Points: 3})
		}
		view := chord.NewView(nodes)
		k := rapid.IntRange(1, 3).Draw(t, "k")
		key := chord.Sum([]byte{rapid.Byte().Draw(t, "object")})
		first := rapid.SampledFrom(nodes).Draw(t, "holder")
		holds := map[chord.Node]bool{first: true}
		for range k + 1 {
			for _, n := range nodes {
				plan := NewPlan(view, n.ID, k)
				if covers(plan.Held, key) != slices.Contains(view.Replicas(key, k), n) {
					t.Fatalf("%v is wrong about whether it should hold the key", n)
				}
				for _, task := range slices.Concat(plan.Replicas, plan.Spares) {
					holds[n] = holds[n] || holds[task.Partner] && covers(task.Ranges, key)
				}
				for _, task := range plan.Owners {
					holds[task.Partner] = holds[task.Partner] || holds[n] && covers(task.Ranges, key)
				}
			}
		}
		for _, n := range nodes {
			if want := n == first || slices.Contains(view.Replicas(key, k), n); holds[n] != want {
				t.Fatalf("%v: holds is %v", n, holds[n])
			}
		}
	})
}

type meteredConn struct {
	net.Conn
	bytes *atomic.Int64
}

func (c meteredConn) Read(b []byte) (int, error) {
	n, err := c.Conn.Read(b)
	c.bytes.Add(int64(n))
	return n, err
}

func (c meteredConn) Write(b []byte) (int, error) {
	c.bytes.Add(int64(len(b)))
	return c.Conn.Write(b)
}

// A pair is two nodes of a ring of three, over gRPC. Ours pulls from theirs.
type pair struct {
	ours, theirs *Maintainer
	task         Task
	traffic      atomic.Int64
}

func newPair(t *testing.T, rate int64) *pair {
	p := new(pair)
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	conn, err := grpc.NewClient(l.Addr().String(), grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithContextDialer(func(ctx context.Context, addr string) (net.Conn, error) {
			conn, err := new(net.Dialer).DialContext(ctx, "tcp", addr)
			return meteredConn{conn, &p.traffic}, err
		}))
	must(t, err)
	connect := func(chord.Node) (grpc.ClientConnInterface, error) { return conn, nil }

	var nodes []chord.Node
	for i := range 3 {
		nodes = append(nodes, chord.Node{ID: chord.NodeID{byte(i)}, Site: fmt.Sprint(i), Points: chord.ReferencePoints})
	}
	log := slog.New(slog.DiscardHandler)
	for i, m := range []**Maintainer{&p.ours, &p.theirs} {
		store, err := adb.Open(adb.Config{Dir: "adb", FS: vfs.NewMem(), Log: log})
		must(t, err)
		t.Cleanup(func() { must(t, store.Close()) })
		ring := chord.New(chord.Config{Self: nodes[i]})
		dht := dhash.New(dhash.Config{Ring: ring, Local: store, Connect: connect})
		*m = New(Config{Ring: ring, DHT: dht, Store: store, Connect: connect, Rate: rate, Timing: Timing{Settle: time.Nanosecond}, Log: log})
	}
	server := grpc.NewServer(grpc.WaitForHandlers(true))
	p.theirs.Register(server)
	p.theirs.config.DHT.Register(server)
	go func() { _ = server.Serve(l) }()
	t.Cleanup(func() {
		server.Stop()
		must(t, conn.Close())
	})
	p.task = NewPlan(chord.NewView(nodes), nodes[0].ID, 2).Replicas[0]
	return p
}

// objects returns some that both nodes should hold.
func (p *pair) objects(name string, count int, expiry merkle.Expiry) (objects []adb.Object) {
	for i := 0; len(objects) < count; i++ {
		data := fmt.Append(nil, name, i)
		key := chord.Sum(data)
		at, _ := slices.BinarySearchFunc(p.task.Ranges, key, func(r merkle.Range, key chord.ID) int { return r.Last.Compare(key) })
		if at < len(p.task.Ranges) && p.task.Ranges[at].Holds(key) {
			objects = append(objects, adb.Object{Key: key, Expiry: expiry, Data: data})
		}
	}
	return objects
}

// round returns the bytes that one round moves, both ways.
func (p *pair) round(t *testing.T) int64 {
	t.Helper()
	p.traffic.Store(0)
	must(t, (round{m: p.ours, up: p.ours.config.Ring.View().Nodes(), plan: Plan{Replicas: []Task{p.task}}, thorough: false}).run(t.Context()))
	return p.traffic.Load()
}

func TestComparingCostsLittle(t *testing.T) {
	p, count := newPair(t, 0), 10_000
	if os.Getenv("SOAK") != "" {
		count = 1_000_000
	}
	for some := range slices.Chunk(p.objects("shared", count, merkle.Never), 50_000) {
		must(t, errors.Join(p.ours.config.Store.Put(some...), p.theirs.config.Store.Put(some...)))
	}
	inStep := p.round(t)
	must(t, p.theirs.config.Store.Put(p.objects("missing", 10, merkle.Never)...))
	tenMissing := p.round(t)
	t.Logf("%d objects in %d ranges: %d bytes in step, %d with ten missing", count, len(p.task.Ranges), inStep, tenMissing)
	if progress := p.ours.progress(); inStep >= 100e3 || tenMissing >= 1e6 || progress.Repaired != 10 || progress.Backlog != 0 {
		t.Errorf("progress: %+v", progress)
	}
}

func TestWhatIsDueOrRecycledIsNotFetched(t *testing.T) {
	p := newPair(t, 0)
	in := func(d time.Duration) merkle.Expiry { return merkle.Expiry(time.Now().Add(d).Unix()) }
	for i, left := range []time.Duration{-time.Minute, time.Minute, time.Hour, 3 * time.Hour} {
		must(t, p.theirs.config.Store.Put(p.objects(fmt.Sprint(left), 1<<i, in(left))...))
	}
	p.ours.config.Horizon = func() time.Time { return time.Now().Add(2 * time.Hour) }
	p.round(t)
	if p.ours.progress().Repaired != 8 {
		t.Errorf("with a horizon: %+v", p.ours.progress())
	}
	p.ours.config.Horizon = func() time.Time { return time.Time{} }
	p.round(t)
	if p.ours.progress().Repaired != 8+4 {
		t.Errorf("without: %+v", p.ours.progress())
	}
}

func TestRateLimitHoldsRepairsBackAndTheBacklogShows(t *testing.T) {
	p := newPair(t, 1)
	must(t, p.theirs.config.Store.Put(p.objects("an object that takes a minute at one byte a second", 100, merkle.Never)...))
	ctx, stale := context.WithCancel(t.Context())
	done := make(chan error)
	twice := Plan{Replicas: []Task{p.task, p.task}}
	go func() {
		done <- (round{m: p.ours, up: p.ours.config.Ring.View().Nodes(), plan: twice, thorough: false}).run(ctx)
	}()
	for p.ours.progress().Backlog < 100 {
		time.Sleep(time.Millisecond)
		if p.ours.progress().Repaired > 0 {
			t.Fatal("the repairs were not held back")
		}
	}
	if backlog := p.ours.progress().Backlog; backlog != 100 {
		t.Errorf("a backlog of %d", backlog)
	}
	stale()
	if err := <-done; !errors.Is(err, context.Canceled) || p.ours.progress().Backlog != 0 {
		t.Errorf("the stale round gave %v and left %+v", err, p.ours.progress())
	}
}
