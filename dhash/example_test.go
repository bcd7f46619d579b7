package dhash_test

import (
	"context"
	"fmt"
	"net"

	"github.com/cockroachdb/pebble/v2/vfs"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/dhash"
	"github.com/usenetdht/usenetdht/merkle"
)

// A node with no store of its own puts an object at two storage nodes, and
// still gets it after one of them has stopped.
func Example() {
	ring := chord.New(chord.Config{Self: chord.Node{Site: "home"}})
	conns := make(map[chord.NodeID]*grpc.ClientConn)
	var servers []*grpc.Server
	for i, site := range []string{"mit", "nyu"} {
		store, err := adb.Open(adb.Config{Dir: site, FS: vfs.NewMem()})
		check(err)
		defer func() { check(store.Close()) }()
		server := grpc.NewServer(grpc.WaitForHandlers(true))
		defer server.Stop()
		dhash.New(dhash.Config{Local: store}).Register(server)
		servers = append(servers, server)

		node := chord.Node{ID: chord.NodeID{byte(i + 1)}, Site: site, Points: chord.ReferencePoints, Storage: true}
		conns[node.ID] = serve(server)
		defer func() { check(conns[node.ID].Close()) }()
		ring.Up(node)
	}
	dht := dhash.New(dhash.Config{
		Ring:    ring,
		Connect: func(n chord.Node) (grpc.ClientConnInterface, error) { return conns[n.ID], nil },
		Copies:  func() int { return 2 },
	})
	defer dht.Close()

	ctx := context.Background()
	data := []byte("an article")
	check(dht.Put(ctx, adb.Object{Key: chord.Sum(data), Expiry: merkle.Never, Data: data}))

	servers[0].Stop()
	o, err := dht.Get(ctx, chord.Sum(data))
	check(err)
	fmt.Printf("%s\n", o.Data)
	// Output: an article
}

// serve runs a server on a free port, and returns a connection to it.
func serve(server *grpc.Server) *grpc.ClientConn {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(err)
	go func() { _ = server.Serve(listener) }()
	conn, err := grpc.NewClient(listener.Addr().String(), grpc.WithTransportCredentials(insecure.NewCredentials()))
	check(err)
	return conn
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}
