package passingtone_test

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"sync"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/dhash"
	"github.com/usenetdht/usenetdht/merkle"
	"github.com/usenetdht/usenetdht/passingtone"
)

// A node with an empty store fetches what it should hold from the other replica.
func Example() {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(err)
	conn, err := grpc.NewClient(listener.Addr().String(), grpc.WithTransportCredentials(insecure.NewCredentials()))
	check(err)
	defer func() { check(conn.Close()) }()

	mit := chord.Node{ID: chord.NodeID{1}, Site: "mit", Points: 8, Storage: true}
	nyu := chord.Node{ID: chord.NodeID{2}, Site: "nyu", Points: 8, Storage: true}
	full := configure(mit, nyu, nil) // it only answers
	defer func() { check(full.Store.Close()) }()
	empty := configure(nyu, mit, conn)
	defer func() { check(empty.Store.Close()) }()

	data := []byte("an article")
	check(full.Store.Put(adb.Object{Key: chord.Sum(data), Expiry: merkle.Never, Data: data}))
	server := grpc.NewServer(grpc.WaitForHandlers(true))
	defer server.Stop()
	full.DHT.Register(server)
	passingtone.New(full).Register(server)
	go func() { _ = server.Serve(listener) }()

	ctx, stop := context.WithCancel(context.Background())
	maintainer := passingtone.New(empty)
	var running sync.WaitGroup
	running.Go(func() { maintainer.Run(ctx) })
	var progress passingtone.Progress
	for progress.Rounds == 0 {
		time.Sleep(time.Millisecond)
		progress, err = maintainer.Progress(ctx, nyu)
		check(err)
	}
	stop()
	running.Wait()

	o, err := empty.Store.Get(chord.Sum(data), nil)
	check(err)
	fmt.Printf("repaired %d: %s\n", progress.Repaired, o.Data)
	// Output: repaired 1: an article
}

// configure sets up one node of a ring of two, with a store in memory.
func configure(self, other chord.Node, toOther *grpc.ClientConn) passingtone.Config {
	store, err := adb.Open(adb.Config{Dir: self.Site, FS: vfs.NewMem()})
	check(err)
	ring := chord.New(chord.Config{Self: self})
	ring.Up(other)
	connect := func(chord.Node) (grpc.ClientConnInterface, error) { return toOther, nil }
	copies := func() int { return 2 }
	return passingtone.Config{
		Ring:    ring,
		DHT:     dhash.New(dhash.Config{Ring: ring, Local: store, Connect: connect, Copies: copies}),
		Store:   store,
		Connect: connect,
		Copies:  copies,
		Timing:  passingtone.Timing{Settle: time.Millisecond},
		Log:     slog.New(slog.DiscardHandler),
	}
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}
