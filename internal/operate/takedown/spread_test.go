package takedown

import (
	"context"
	"log/slog"
	"net"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/news/journal"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// A witness is another member, which has no orders and notes what it is asked.
type witness struct {
	clusterpb.UnimplementedTakedownsServer

	mu      sync.Mutex
	fetches int
	pushes  []int // the number of orders in each
}

func (w *witness) Enforce(_ context.Context, request *clusterpb.EnforceRequest) (*clusterpb.EnforceResponse, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.pushes = append(w.pushes, len(request.GetOrders()))
	return new(clusterpb.EnforceResponse), nil
}

func (w *witness) Orders(*clusterpb.OrdersRequest, grpc.ServerStreamingServer[clusterpb.Order]) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.fetches++
	return nil
}

func (w *witness) asked() (fetches int, pushes []int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.fetches, slices.Clone(w.pushes)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func openBesideWitness(t *testing.T) (*Enforcer, *witness) {
	w := new(witness)
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	server := grpc.NewServer()
	clusterpb.RegisterTakedownsServer(server, w)
	go func() { _ = server.Serve(l) }()
	t.Cleanup(server.Stop)
	conn, err := grpc.NewClient(l.Addr().String(), grpc.WithTransportCredentials(insecure.NewCredentials()))
	must(t, err)
	t.Cleanup(func() { _ = conn.Close() })

	dir, err := datadir.Open(vfs.NewMem(), t.TempDir())
	must(t, err)
	t.Cleanup(func() { _ = dir.Close() })
	ring := chord.New(chord.Config{Self: chord.Node{ID: chord.NodeID{1}, Site: "mit"}})
	ring.Up(chord.Node{ID: chord.NodeID{2}, Site: "nyu"})
	log := slog.New(slog.DiscardHandler)
	events := journal.Open(journal.Config{FS: dir.FS(), Dir: dir.Path(datadir.Journal), Now: time.Now, Log: log})
	t.Cleanup(events.Close)
	e, err := Open(Config{
		Dir:     dir,
		Ring:    ring,
		Connect: func(chord.Node) (grpc.ClientConnInterface, error) { return conn, nil },
		Now:     time.Now,
		Journal: events,
		Log:     log,
	})
	must(t, err)
	return e, w
}

func TestEachRoundSendsAnOrderOnce(t *testing.T) {
	e, w := openBesideWitness(t)
	_, err := e.TakeDown(t.Context(), Request{MessageIDs: []string{"<1@x>", "<2@x>"}, Purge: true})
	must(t, err)
	if _, pushes := w.asked(); !slices.Equal(pushes, []int{2, 2}) {
		t.Errorf("the rounds had %v orders", pushes)
	}
}

func TestChangeOfMembersAfterCatchingUpIsNotMissed(t *testing.T) {
	e, w := openBesideWitness(t)
	ctx, stop := context.WithCancel(t.Context())
	keepUp := e.CatchUp(ctx)
	if fetches, _ := w.asked(); fetches != 1 {
		t.Fatalf("catching up took %d fetches", fetches)
	}

	e.config.Ring.Remember(chord.Node{ID: chord.NodeID{3}})
	var running sync.WaitGroup
	running.Go(keepUp)
	defer running.Wait()
	defer stop()
	deadline := time.Now().Add(fetchInterval * 2 / 3)
	for fetches, _ := w.asked(); fetches < 2; fetches, _ = w.asked() {
		if time.Now().After(deadline) {
			t.Fatal("it waits for its timer")
		}
		time.Sleep(time.Millisecond)
	}
}
