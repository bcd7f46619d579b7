package frontend_test

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/textproto"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/dhash"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/merkle"
)

// A news server of one node, in memory, that lets clients on this machine post to local groups.
func Example() {
	log := slog.New(slog.DiscardHandler)
	store, err := adb.Open(adb.Config{Dir: "objects", FS: vfs.NewMem(), Log: log})
	check(err)
	defer func() { check(store.Close()) }()
	ring := chord.New(chord.Config{Self: chord.Node{Site: "news.example.edu", Points: 1, Storage: true, Frontend: true}})
	dht := dhash.New(dhash.Config{Ring: ring, Local: store, Copies: func() int { return 1 }})
	defer dht.Close()

	policy, err := frontend.ParsePolicy(`
		[[access]]
		from = ["127.0.0.1"]
		read = "*"
		post = "local.*"
	`, log)
	check(err)
	server, err := frontend.Open(frontend.Config{
		Dir:    "news",
		FS:     vfs.NewMem(),
		Ring:   ring,
		DHT:    dht,
		Expiry: func(frontend.Traits) merkle.Expiry { return merkle.Never },
		Policy: policy,
		Log:    log,
	})
	check(err)
	defer func() { check(server.Close(context.Background())) }()
	_, err = server.AddGroups(context.Background(), []frontend.Group{{Name: "local.test"}, {Name: "misc.test"}})
	check(err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(err)
	server.Serve(listener)

	client, err := textproto.Dial("tcp", listener.Addr().String())
	check(err)
	defer func() { check(client.Close()) }()
	const post = "POST\r\nFrom: a@example.edu\r\nNewsgroups: %s\r\nSubject: hi\r\nMessage-ID: <1@example.edu>\r\n\r\nhello\r\n."
	check(client.PrintfLine(post, "misc.test"))
	check(client.PrintfLine(post, "local.test"))
	for range 5 {
		line, err := client.ReadLine()
		check(err)
		fmt.Println(line)
	}
	// Output:
	// 200 news.example.edu UsenetDHT  ready, posting allowed
	// 340 Send the article
	// 441 you may not post to misc.test
	// 340 Send the article
	// 240 <1@example.edu> Article received
}

func ExampleParsePolicy() {
	_, err := frontend.ParsePolicy(`max_conections = 100`, slog.Default())
	fmt.Println(err)
	// Output: the site policy, line 1: unknown key "max_conections"; the nearest is "max_connections"
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}
