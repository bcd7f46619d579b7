package transfer

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/textproto"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/internal/news/article"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// A grudging server has nine articles in local.test, lists two at a time, and refuses some commands.
type grudging struct {
	mu       sync.Mutex
	refusals map[string][]string // by command: the replies that come before the right one
	expired  int                 // the article that goes when it is asked for
	gone     int
	marks    string // that LIST gives, if not the true ones
	hangsUp  bool   // after a 502
}

func (g *grudging) answer(command string) string {
	g.mu.Lock()
	defer g.mu.Unlock()
	if replies := g.refusals[command]; len(replies) > 0 {
		g.refusals[command] = replies[1:]
		if replies[0] == "220" {
			return "220 nothing follows\r\n.\r\n"
		}
		return replies[0] + " no\r\n"
	}
	var low, high int
	switch verb, argument, _ := strings.Cut(command, " "); verb {
	case "LIST":
		return tc.Wire("215 groups\nlocal.test " + cmp.Or(g.marks, "9 1") + " y\n")
	case "GROUP":
		return "211 9 1 9 local.test\r\n"
	case "XOVER":
		_, _ = fmt.Sscanf(argument, "%d-%d", &low, &high)
		rows := "224 rows\n"
		for n := low; n <= min(high, low+1); n++ {
			if n != g.gone {
				rows += fmt.Sprintf("%d\ts\tf\td\t<%d@x>\n", n, n)
			}
		}
		return tc.Wire(rows)
	case "ARTICLE":
		if argument == fmt.Sprint(g.expired) {
			g.gone = g.expired
			return "423 gone\r\n"
		}
		return tc.Wire("220 article\n" + tc.Article("<"+argument+"@x>", "local.test", "body"))
	case "MODE":
		return "200 reading\r\n"
	}
	return "500 what?\r\n"
}

func (g *grudging) pullInto(t *testing.T, s *tc.Site) Pull {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	tc.Must(t, err)
	t.Cleanup(func() { _ = l.Close() })
	go func() {
		for conn, err := l.Accept(); err == nil; conn, err = l.Accept() {
			g.serve(conn)
		}
	}()
	return Pull{Data: s.Settings.Data, Server: Server{Addr: l.Addr().String(), Dial: new(wire).dial}, Groups: article.Everything}
}

func (g *grudging) serve(conn net.Conn) {
	defer func() { _ = conn.Close() }()
	commands := textproto.NewConn(conn)
	for reply := "200 ready\r\n"; ; {
		_, _ = conn.Write([]byte(reply)) // reading fails too
		if g.hangsUp && strings.HasPrefix(reply, "502") {
			return
		}
		command, err := commands.ReadLine()
		if err != nil {
			return
		}
		reply = g.answer(command)
	}
}

func TestPullAsksAgainForWhatIsListed(t *testing.T) {
	t.Parallel()
	server := &grudging{expired: 8, refusals: map[string][]string{
		"GROUP local.test": {"403"}, "XOVER 3-9": {"503"}, "ARTICLE 1": {"403"}, "ARTICLE 4": {"503"}, "ARTICLE 9": {"430"},
		"ARTICLE 5": {"220"},
	}}
	l := pull(t, server.pullInto(t, newSite(t)))
	l.expect(t, "8 0 1", "local.test:8: it has expired")
	if l.Missing.Load() != 0 {
		t.Errorf("%d are missing", l.Missing.Load())
	}
}

func TestWhatIsMissingIsCountedAndAskedForInLaterRounds(t *testing.T) {
	t.Parallel()
	server := &grudging{refusals: map[string][]string{"ARTICLE 2": strings.Fields(strings.Repeat("430 ", 100_000))}}
	p := server.pullInto(t, newSite(t))
	p.Every = 10 * time.Millisecond
	l := listen()
	ctx, stop := context.WithCancel(t.Context())
	var pulling sync.WaitGroup
	defer pulling.Wait()
	defer stop()
	pulling.Go(func() { _ = p.Run(ctx, &l.Report) })
	tc.Await(t, "one is missing", func() bool { return l.Missing.Load() == 1 })

	server.mu.Lock()
	clear(server.refusals)
	server.mu.Unlock()
	tc.Await(t, "it has come", func() bool { return l.Missing.Load() == 0 && l.Stored.Load() == 9 })
	l.expect(t, "9 0 0", `missing local.test:2: the server answered ARTICLE with "430`)
}

func TestPullDoesWithoutAListGroupThatKeepsFailing(t *testing.T) {
	t.Parallel()
	server := &grudging{gone: 3, refusals: map[string][]string{"LISTGROUP local.test 3-4": {"503", "400", "503", "503"}}}
	pull(t, server.pullInto(t, newSite(t))).expect(t, "8 0 0", "going on without LISTGROUP")
}

func TestAnArticleThatIsBarredDoesNotCostTheRestOfItsGroup(t *testing.T) {
	t.Parallel()
	for _, hangsUp := range []bool{false, true} {
		t.Run(fmt.Sprint("hangs up: ", hangsUp), func(t *testing.T) {
			t.Parallel()
			server := &grudging{hangsUp: hangsUp, refusals: map[string][]string{"ARTICLE 4": strings.Fields(strings.Repeat("502 ", 100))}}
			l := pull(t, server.pullInto(t, newSite(t)))
			l.expect(t, "8 0 0", `missing local.test:4: the server answered ARTICLE with "502`)
			if l.Missing.Load() != 1 {
				t.Errorf("%d are missing", l.Missing.Load())
			}
		})
	}
}

func TestPullGoesByGroupWhereTheListIsBehind(t *testing.T) {
	t.Parallel()
	for _, marks := range []string{"0 1", "3 4", "3 1"} {
		p := (&grudging{marks: marks}).pullInto(t, newSite(t))
		p.Newest = 2
		pull(t, p).expect(t, "2 0 0")
		p.Newest = 0
		pull(t, p).expect(t, "7 2 0")
	}
}
