package dhash

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
	"go.uber.org/goleak"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/protobuf/proto"
	"pgregory.net/rapid"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/merkle"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func object(data []byte) adb.Object {
	return adb.Object{Key: chord.Sum(data), Expiry: merkle.Never, Data: data}
}

// A peer is a real store behind a real gRPC server, which can be made to misbehave.
type peer struct {
	chord.Node
	disk   vfs.FS
	store  *adb.Store
	server *grpc.Server
	conn   *grpc.ClientConn

	calls                     atomic.Int32
	lying, frozen, scribbling atomic.Bool
}

type lyingStream struct{ grpc.ServerStream }

func (s lyingStream) SendMsg(m any) error {
	if response, ok := m.(*clusterpb.GetResponse); ok {
		response.GetPieces()[0].Data[0]++
	}
	return s.ServerStream.SendMsg(m)
}

func (p *peer) intercept(service any, stream grpc.ServerStream, _ *grpc.StreamServerInfo, handle grpc.StreamHandler) error {
	p.calls.Add(1)
	if p.frozen.Load() {
		<-stream.Context().Done()
	}
	if p.scribbling.Load() {
		stream = scribblingStream{stream}
	}
	if p.lying.Load() {
		stream = lyingStream{stream}
	}
	return handle(service, stream)
}

type noRouting struct{ chord.Network }

func (noRouting) Route(context.Context, chord.Node, chord.ID, []chord.NodeID) (chord.Step, error) {
	return chord.Step{}, nil
}

// A cluster is a DHT with no store of its own, and its peers.
type cluster struct {
	*DHT
	peers map[chord.NodeID]*peer
}

func newCluster(t *testing.T, sites ...string) cluster {
	t.Parallel()
	ring := chord.New(chord.Config{Self: chord.Node{Site: "here"}, Network: noRouting{}})
	c := cluster{peers: make(map[chord.NodeID]*peer)}
	for i, site := range sites {
		l, err := net.Listen("tcp", "127.0.0.1:0")
		must(t, err)
		p := &peer{Node: chord.Node{ID: chord.NodeID{byte(i + 1)}, Site: site, Points: 16, Storage: true}}
		p.disk = vfs.NewMem()
		p.store, err = adb.Open(adb.Config{Dir: "adb", FS: p.disk, Log: slog.New(slog.DiscardHandler)})
		must(t, err)
		p.server = grpc.NewServer(grpc.StreamInterceptor(p.intercept), grpc.WaitForHandlers(true))
		New(Config{Local: p.store}).Register(p.server)
		go func() { _ = p.server.Serve(l) }()
		p.conn, err = grpc.NewClient(l.Addr().String(), grpc.WithTransportCredentials(insecure.NewCredentials()))
		must(t, err)
		t.Cleanup(func() {
			p.server.Stop()
			must(t, errors.Join(p.conn.Close(), p.store.Close()))
		})
		c.peers[p.ID] = p
		ring.Up(p.Node)
	}
	c.DHT = New(Config{
		Ring: ring, Copies: func() int { return 2 },
		Connect: func(n chord.Node) (grpc.ClientConnInterface, error) { return c.peers[n.ID].conn, nil },
	})
	t.Cleanup(c.Close)
	return c
}

// successors returns the peers in the order of a key.
func (c cluster) successors(key chord.ID) (peers []*peer) {
	for n := range c.config.Ring.View().Successors(key) {
		peers = append(peers, c.peers[n.ID])
	}
	return peers
}

// holders returns the places of the peers that have a key, in the order of that key.
func (c cluster) holders(key chord.ID) (places []int) {
	for i, p := range c.successors(key) {
		if has, _ := p.store.Has(key); has {
			places = append(places, i)
		}
	}
	return places
}

func (c cluster) expect(t *testing.T, want adb.Object) {
	if got, err := c.Get(t.Context(), want.Key); err != nil || !bytes.Equal(got.Data, want.Data) || got.Expiry != want.Expiry {
		t.Errorf("got %d bytes, %v; want %d", len(got.Data), err, len(want.Data))
	}
}

func TestBatchGoesToItsReplicaSetsInOneCallEach(t *testing.T) {
	c := newCluster(t, "a", "b", "c", "d")
	objects := []adb.Object{object(nil), object(bytes.Repeat([]byte("large"), 1e6))}
	for i := range 300 {
		objects = append(objects, object(fmt.Append(nil, i)))
	}
	must(t, c.Put(t.Context(), objects...))
	for _, p := range c.peers {
		if p.calls.Load() != 1 {
			t.Errorf("%s had %d calls", p.Site, p.calls.Load())
		}
	}
	var readers sync.WaitGroup
	for _, o := range slices.Concat(objects, objects) {
		if places := c.holders(o.Key); !slices.Equal(places, []int{0, 1}) {
			t.Fatalf("held by successors %v", places)
		}
		readers.Go(func() { c.expect(t, o) })
	}
	readers.Wait()
}

func TestPutUsesTheNextSuccessorsUntilTooFewAreLeft(t *testing.T) {
	c, o := newCluster(t, "a", "b", "c", "d"), object([]byte("x"))
	order := c.successors(o.Key)
	order[0].server.Stop()
	order[2].server.Stop()
	must(t, c.Put(t.Context(), o))
	if places := c.holders(o.Key); !slices.Equal(places, []int{1, 3}) {
		t.Errorf("held by successors %v", places)
	}

	order[1].server.Stop()
	c.expect(t, o)
	if err := c.Put(t.Context(), object([]byte("y"))); !errors.Is(err, ErrUnavailable) {
		t.Errorf("with one node: %v", err)
	}
	for _, p := range order[:3] {
		c.config.Ring.Down(p.Node)
	}
	if err := c.Writable(); !errors.Is(err, ErrUnavailable) {
		t.Errorf("with one node known to be up: %v", err)
	}
	c.config.MinCopies = 1
	must(t, errors.Join(c.Writable(), c.Put(t.Context(), object([]byte("y")))))
}

func TestNotStoredIsSaidOnlyWhenEveryNodeHasAnswered(t *testing.T) {
	c, key := newCluster(t, "a", "b", "c"), chord.Sum([]byte("absent"))
	if _, err := c.Get(t.Context(), key); !errors.Is(err, ErrNotFound) {
		t.Errorf("with all up: %v", err)
	}
	last := c.successors(key)[2]
	last.server.Stop()
	for _, when := range []string{"unnoticed", "noticed"} {
		if _, err := c.Get(t.Context(), key); !errors.Is(err, ErrUnavailable) || errors.Is(err, ErrNotFound) {
			t.Errorf("with a failure %s: %v", when, err)
		}
		c.config.Ring.Down(last.Node)
	}
}

func TestGetRemoteLooksHereLastAndOnlyIfItMust(t *testing.T) {
	c := newCluster(t, "a", "b")
	var reads atomic.Int32
	var broken atomic.Bool
	fs := errorfs.Wrap(vfs.NewMem(), errorfs.InjectorFunc(func(op errorfs.Op) error {
		if op.Kind != errorfs.OpFileReadAt || !strings.HasSuffix(op.Path, ".adb") {
			return nil
		}
		reads.Add(1)
		if broken.Load() {
			return errorfs.ErrInjected
		}
		return nil
	}))
	local, err := adb.Open(adb.Config{Dir: "adb", FS: fs, Log: slog.New(slog.DiscardHandler)})
	must(t, err)
	defer func() { must(t, local.Close()) }()
	c.config.Local = local
	everywhere, here := object([]byte("everywhere")), object([]byte("here"))
	must(t, c.Put(t.Context(), everywhere))
	must(t, local.Put(everywhere, here))

	for wantReads, want := range []adb.Object{everywhere, here} {
		got, err := c.GetRemote(t.Context(), want.Key)
		if err != nil || !bytes.Equal(got.Data, want.Data) || int(reads.Load()) != wantReads {
			t.Errorf("got %q, %v, after %d local reads; want %q", got.Data, err, reads.Load(), want.Data)
		}
	}
	absent := chord.Sum([]byte("absent"))
	if _, err := c.GetRemote(t.Context(), absent); !errors.Is(err, ErrNotFound) {
		t.Errorf("an object that nobody has: %v", err)
	}
	if held, err := c.Count(t.Context(), c.config.Ring.Self(), everywhere.Key, here.Key, absent); held != 2 || err != nil {
		t.Errorf("this node counts %d, %v", held, err)
	}
	broken.Store(true)
	if _, err := c.GetRemote(t.Context(), here.Key); !errors.Is(err, ErrUnavailable) {
		t.Errorf("an object that cannot be read here: %v", err)
	}
	c.peers[chord.NodeID{1}].server.Stop()
	if _, err := c.GetRemote(t.Context(), absent); !errors.Is(err, ErrUnavailable) {
		t.Errorf("with a node down: %v", err)
	}
}

func TestWritableCountsNodesWithRoomAndAllocatesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ring := chord.New(chord.Config{Self: chord.Node{Site: "here"}})
		for i := range byte(3) {
			ring.Up(chord.Node{ID: chord.NodeID{i + 1}, Points: 1})
		}
		d := New(Config{Ring: ring, Copies: func() int { return 2 }})
		defer d.Close()
		d.full.add(chord.NodeID{1})
		if allocations := testing.AllocsPerRun(100, func() { must(t, d.Writable()) }); allocations != 0 {
			t.Errorf("%v allocations", allocations)
		}
		d.full.add(chord.NodeID{2})
		if err := d.Writable(); !errors.Is(err, ErrUnavailable) {
			t.Errorf("with two of three full: %v", err)
		}
		time.Sleep(fullFor + 1) // on the test's own clock
		must(t, d.Writable())
	})
}

func TestWrongBytesAreRefusedInBothDirections(t *testing.T) {
	c, o := newCluster(t, "a", "b"), object([]byte("true"))
	if err := c.Put(t.Context(), adb.Object{Key: o.Key, Expiry: o.Expiry, Data: []byte("false")}); err == nil || c.holders(o.Key) != nil {
		t.Errorf("a false object gave %v", err)
	}
	must(t, c.Put(t.Context(), o))
	order := c.successors(o.Key)
	order[0].lying.Store(true)
	c.expect(t, o)
	order[1].lying.Store(true)
	if _, err := c.Get(t.Context(), o.Key); !errors.Is(err, ErrUnavailable) {
		t.Errorf("with only liars: %v", err)
	}
}

func TestSilentReplicaIsPassedOverAndThenAvoided(t *testing.T) {
	c, o := newCluster(t, "here", "there"), object([]byte("x"))
	must(t, c.Put(t.Context(), o))
	near := c.peers[chord.NodeID{1}]
	near.frozen.Store(true)
	c.expect(t, o)
	if c.source(near.Node, false).latency() == 0 {
		t.Error("the replica at this site was not asked first, or its silence was not held against it")
	}
}

func TestObjectsSurvivePacking(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var sent, received []adb.Object
		var in unpacker
		out := packer{send: func(pieces []*clusterpb.Piece) error {
			if size := proto.Size(&clusterpb.GetResponse{Pieces: pieces}); size > 512<<10 {
				t.Fatalf("a message of %d bytes", size)
			}
			return in.add(pieces, func(o adb.Object) { received = append(received, o) })
		}}
		var err error
		for i, size := range rapid.SliceOfN(rapid.SampledFrom([]int{0, 1, 3000, messageSize - 1, messageSize, messageSize + 1}), 0, 5).Draw(t, "sizes") {
			sent = append(sent, adb.Object{Key: chord.ID{byte(i)}, Expiry: merkle.Expiry(i), Data: bytes.Repeat([]byte{byte(i)}, size)})
			err = errors.Join(err, out.add(sent[i]))
		}
		if err = errors.Join(err, out.flush(), in.finish()); err != nil || !slices.EqualFunc(sent, received, func(a, b adb.Object) bool {
			return a.Key == b.Key && a.Expiry == b.Expiry && bytes.Equal(a.Data, b.Data)
		}) {
			t.Fatalf("%d objects came back as %d, %v", len(sent), len(received), err)
		}
	})
}
