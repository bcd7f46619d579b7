package session_test

import (
	"math/rand/v2"
	"net"
	"net/textproto"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/dhash"
	"github.com/usenetdht/usenetdht/frontend/internal/access"
	"github.com/usenetdht/usenetdht/frontend/internal/bodies"
	"github.com/usenetdht/usenetdht/frontend/internal/flood"
	"github.com/usenetdht/usenetdht/frontend/internal/intake"
	"github.com/usenetdht/usenetdht/frontend/internal/link"
	"github.com/usenetdht/usenetdht/frontend/internal/numbering"
	pt "github.com/usenetdht/usenetdht/frontend/internal/parttest"
	"github.com/usenetdht/usenetdht/frontend/internal/reader"
	"github.com/usenetdht/usenetdht/frontend/internal/session"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/merkle"
)

// serve runs sessions over a lone node's parts, and connects to a listener of some kind.
func serve(t *testing.T, kind session.Kind) (*session.Service, client) {
	ring, dht := pt.LoneDHT(t)
	service, _ := assemble(t, dht, &link.Dialer{Index: pt.OpenIndex(t, "news"), Ring: ring})
	return service, dial(t, listen(t, service, kind))
}

// assemble joins the parts of a front end, around the index and the ring of its dialer.
func assemble(t *testing.T, dht *dhash.DHT, dialer *link.Dialer) (*session.Service, *flood.Flooder) {
	x := dialer.Index
	ring := dialer.Ring
	group, log := pt.Work(t)
	fs := vfs.NewMem()
	own := func() numbering.Lineage { return numbering.Lineage{ID: ring.Self().ID, Leader: ring.Self().ID} }
	numberer, err := numbering.Open(numbering.Config{Index: x, Ring: ring, Dialer: dialer, Lineage: own, FS: fs, StaleFile: "stale", Work: group, Now: time.Now, Log: log})
	pt.Must(t, err)
	flooder := flood.Start(flood.Config{
		Index: x, Ring: ring, Dialer: dialer, Disks: dht.Disks(), Now: time.Now, Log: log.Logger,
		MayPush:  func() error { return nil },
		NewChore: func(*link.Link) link.Chore { return func() (time.Duration, error) { return 0, nil } },
	})
	t.Cleanup(flooder.Close)
	began := time.Now()
	in, err := intake.Open(intake.Config{
		Site: pt.Site, Index: x, Putter: dht, Witness: flooder, MaxArticleSize: 1 << 20, FS: fs, Dir: "incoming", Work: group, Log: log,
		Now:    func() time.Time { return began }, // so that no claim lapses on a slow machine
		Expiry: func(article.Traits) merkle.Expiry { return merkle.Never },
		Hold:   func() error { return nil },
	})
	pt.Must(t, err)
	in.SetRules(intake.Rules{Carried: article.Everything})
	numberer.Start(in.FileNumbered)

	finder := bodies.New(bodies.Config{Ring: ring, Getter: dht, Work: group, Log: log})
	library := reader.New(reader.Config{Site: pt.Site, Index: x, Bodies: finder, CaughtUp: flooder.CaughtUp(), Others: flooder, Closing: group.Closing, MarksCurrent: numberer.MarksCurrent()})
	service := session.NewService(session.Config{
		Site: pt.Site, Gate: access.NewGate(access.Config{}), Library: library, Intake: in, Flooder: flooder, Numberer: numberer, Work: group, Now: time.Now, Log: log,
	})
	service.SetRules(session.Rules{Access: access.NewRules(nil, nil, access.Limits{}), Carried: article.Everything, IdleTimeout: time.Minute})
	return service, flooder
}

func listen(t *testing.T, service *session.Service, kind session.Kind) (addr string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	pt.Must(t, err)
	service.Serve(listener, kind)
	return listener.Addr().String()
}

func dial(t *testing.T, addr string) client {
	conn, err := textproto.Dial("tcp", addr)
	pt.Must(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	c := client{conn, t}
	c.want("200")
	return c
}

type client struct {
	*textproto.Conn
	t *testing.T
}

// send writes commands in one go, and expects lines that begin with the prefixes.
func (c client) send(commands string, prefixes ...string) {
	c.t.Helper()
	pt.Must(c.t, c.PrintfLine("%s", commands))
	c.want(prefixes...)
}

func (c client) want(prefixes ...string) {
	c.t.Helper()
	for _, prefix := range prefixes {
		if line, err := c.ReadLine(); !strings.HasPrefix(line, prefix) {
			c.t.Fatalf("got %q, %v; want %q", line, err, prefix)
		}
	}
}

func takeThis(n int, group string) string {
	return "TAKETHIS " + pt.ID(n) + "\r\n" + pt.Text(pt.ID(n), group, "hello") + ".\r\n"
}

func TestRepliesKeepTheOrderOfTheirCommands(t *testing.T) {
	_, c := serve(t, session.Plain)
	c.send(takeThis(1, "news")+takeThis(2, "unknown")+takeThis(1, "news")+"CHECK "+pt.ID(3)+"\r\nGROUP news\r\nBODY\r\nBODY 2\r\nWHAT",
		"239 "+pt.ID(1), "439 "+pt.ID(2), "439 "+pt.ID(1), "238", "211 1 1 1", "222 1", "hello", ".", "423", "500")
}

func TestEachListenerHasItsOwnCommands(t *testing.T) {
	for kind, replies := range map[session.Kind][]string{
		session.Plain:    {"502", "502", "502", "111"},
		session.Cluster:  {"203", "290", "502", "111"},
		session.Operator: {"502", "502", "238", "111"},
	} {
		_, c := serve(t, kind)
		c.send("MODE DHT 1\r\nTAKEGROUPS\r\n.\r\nXNUMBER "+pt.ID(1)+" news:1\r\nDATE", replies...)
	}
}

func TestUsageIsWordedAsInTheFirstRelease(t *testing.T) {
	_, c := serve(t, session.Cluster)
	c.send("SENDLOG", "501 Syntax: SENDLOG line sequence")
	c.send("SENDMARKS", "501 Syntax: SENDMARKS line")
	c.send("TAKEMARKS\r\n.", "501 Syntax: TAKEMARKS line [time]")
}

// Only a sender that vouches may store a cursor, so MARK shows how the words were read.
func TestModeDHTPassesOverWordsOfLaterReleases(t *testing.T) {
	_, c := serve(t, session.Cluster)
	for words, reply := range map[string]string{"": "292", "NEW": "501", "LATER": "292", "A B NEW C": "501"} {
		c.send("MODE DHT 1f "+words+"\r\nMARK 5 0", "203", reply)
	}
}

func TestNewRulesReachAnOpenSession(t *testing.T) {
	service, c := serve(t, session.Plain)
	c.send("GROUP news", "211")
	service.SetRules(session.Rules{Access: access.NewRules(nil, nil, access.Limits{}), Carried: pt.Wildmat(t, "other.*"), IdleTimeout: time.Minute})
	c.send("STAT 1\r\nGROUP news", "412", "411")
}

func TestPipelinedChecksAreAnsweredAsLoneOnesAre(t *testing.T) {
	_, c := serve(t, session.Plain)
	c.send(takeThis(0, "news")+"GROUP news", "239", "211")
	known, unknown := pt.ID(0), pt.ID(1)
	exchanges := [][2]string{
		{"CHECK " + known + "\r\n", "438 " + known},
		{"CHECK " + unknown + "\r\n", "238 " + unknown},
		{"CHECK <no-at-sign>\r\n", "438 <no-at-sign>"},
		{"check " + known + "\r\n", "438 " + known},
		{"CHECK  " + unknown + " \r\n", "238 " + unknown},
		{"CHECK " + known + "\n", "438 " + known},
		{"CHECK " + unknown + " more\r\n", "438 " + unknown + " more"},
		{"CHECK \r\n", "501"},
		{"CHECK <" + strings.Repeat("x", 5000) + "@x>\r\n", "438 <x"},
		{"STAT " + known + "\r\n", "223"},
	}
	random := rand.New(rand.NewPCG(1, 2))
	for _, kinds := range []int{3, len(exchanges)} { // long runs of the usual form, and then short ones
		var (
			commands strings.Builder
			replies  []string
		)
		for range 300 {
			exchange := exchanges[random.IntN(kinds)]
			commands.WriteString(exchange[0])
			replies = append(replies, exchange[1])
		}
		c.send(commands.String()+"DATE", append(replies, "111")...)
	}
}

func TestACheckIsAnsweredWhileTheNextHasComeOnlyInPart(t *testing.T) {
	_, c := serve(t, session.Plain)
	c.send("CHECK "+pt.ID(1), "238")
	_, err := c.W.WriteString("CHECK " + pt.ID(2) + "\r\nCHECK " + pt.ID(3))
	pt.Must(t, err)
	pt.Must(t, c.W.Flush())
	c.want("238 " + pt.ID(2))
	c.send("", "238 "+pt.ID(3))
}
