package transfer

import (
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// A wire stands between a pull and its server. It records the commands, and can change them.
type wire struct {
	mu      sync.Mutex
	sent    strings.Builder
	rewrite *strings.Replacer
	cutAt   int64    // if not 0, each connection ends after this many bytes of replies
	guise   net.Addr // if set, where the server seems to be
}

type wireConn struct {
	net.Conn
	*wire
	replies io.Reader
}

func (w *wire) dial(ctx context.Context, network, addr string) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, network, addr)
	if w.cutAt > 0 {
		return wireConn{conn, w, io.LimitReader(conn, w.cutAt)}, err
	}
	return wireConn{conn, w, conn}, err
}

func (c wireConn) Read(b []byte) (int, error) { return c.replies.Read(b) }

func (c wireConn) Write(b []byte) (int, error) {
	c.mu.Lock()
	c.sent.Write(b)
	c.mu.Unlock()
	if c.rewrite != nil {
		_, err := c.rewrite.WriteString(c.Conn, string(b))
		return len(b), err
	}
	return c.Conn.Write(b)
}

func (c wireConn) RemoteAddr() net.Addr {
	if c.guise != nil {
		return c.guise
	}
	return c.Conn.RemoteAddr()
}

func newPull(from, to *tc.Site, o Options, w *wire) Pull {
	return Pull{Options: o, Data: to.Settings.Data, Server: Server{Addr: from.Settings.NNTP, Dial: w.dial}, Groups: article.Everything}
}

func pull(t *testing.T, p Pull) *listener {
	t.Helper()
	l := listen()
	tc.Must(t, p.Run(t.Context(), &l.Report))
	return l
}

func TestPullKeepsGroupsAndNumbers(t *testing.T) {
	from := newSite(t)
	to := newSite(t)
	w := new(wire)
	old := []frontend.Group{{Name: "old.a", Status: "m", Description: "Caf\xe9", High: 50}, {Name: "old.b", High: 5_000_000}}
	_, err := admin.AddGroups.Do(t.Context(), from.Settings.Data, old)
	tc.Must(t, err)
	_, err = admin.RaiseMarks.Do(t.Context(), from.Settings.Data, old)
	tc.Must(t, err)
	importInto(t, from, Options{KeepNumbers: true}, folder(t,
		"x", tc.Article("<both@x>", "old.a,old.b", "", "Xref: x old.a:7 old.b:3"),
		"y", tc.Article("<far@x>", "old.b", "", "Xref: x old.b:4000000"),
	)).expect(t, "2 0 0")

	p := newPull(from, to, Options{CreateGroups: true, KeepNumbers: true}, w)
	tc.Must(t, p.Groups.UnmarshalText([]byte("old.a")))
	pull(t, p).expect(t, "1 0 0", "created 1 group")
	p.Groups = article.Everything
	pull(t, p).expect(t, "1 2 0")
	pull(t, p).expect(t, "0 3 0")
	if fetched := strings.Count(w.sent.String(), "ARTICLE "); fetched != 2 {
		t.Errorf("2 articles took %d fetches", fetched)
	}
	c := to.Dial()
	c.ExpectBlock("LIST ACTIVE old.a", "215", "old.a 50 7 m\n")
	c.ExpectBlock("LIST NEWSGROUPS old.a", "215", "old.a\tCaf\xe9\n")
	next := to.Post("old.b", "new")
	expectNumbers(to, "old.b", "3 <both@x>\n4000000 <far@x>\n5000001 "+next+"\n")
}

func TestPullFromAnAwkwardServer(t *testing.T) {
	from, to := newSite(t), newSite(t)
	from.AddGroups("not.here")
	c := from.Dial()
	for n := range 12 {
		c.Feed(tc.Article(fmt.Sprintf("<%d@x>", n), "local.test,not.here", strings.Repeat("x", 900)), "239")
	}
	// It has no overview, has lost an article, and keeps dropping the connection.
	w := &wire{cutAt: 4000, rewrite: strings.NewReplacer("XOVER", "XNONE", "OVER", "NONE", "ARTICLE 5\r", "ARTICLE 99\r")}
	p := newPull(from, to, Options{}, w)
	p.Newest = 10
	pull(t, p).expect(t, "9 0 0", `missing local.test:5: the server answered ARTICLE with "423`, "left out 1 group that is missing here")
	pull(t, newPull(from, to, Options{}, new(wire))).expect(t, "3 9 0")
}

func TestContinuousPullKeepsUpWithTheServerAndRefillsAWipedNode(t *testing.T) {
	from := newSite(t)
	to := newSite(t)
	l := listen()
	done := make(chan error)
	p := newPull(from, to, Options{CreateGroups: true}, new(wire))
	p.Every = 10 * time.Millisecond
	ctx, stop := context.WithCancel(t.Context())
	first := from.Post("local.test", "first")
	go func() { done <- p.Run(ctx, &l.Report) }()
	to.AwaitBody(first, "first")
	to.AwaitBody(from.Post("local.test", "second"), "second")
	tc.Await(t, "both are counted", func() bool { return l.Stored.Load() == 2 })
	l.expect(t, "2 0 0") // no round went over the first again

	to.Kill()
	tc.Must(t, os.RemoveAll(to.Settings.Data))
	to.Disk = vfs.NewCrashableMem()
	to.Start()
	to.AwaitBody(first, "first")
	stop()
	if !errors.Is(<-done, context.Canceled) {
		t.Error("it did not end for being stopped")
	}
}

func TestPullWithTLSAndLogin(t *testing.T) {
	cert, key := tc.Certificate(t, t.TempDir(), "news")
	to, from := newSite(t), newSite(t, tc.Config("[[access]]\nusers = [\"ann\"]\nread = \"*\"\npost = \"*\""), tc.Settings(func(s *config.Settings) {
		s.NNTP = "127.0.0.1:0"
		s.NNTPS = "127.0.0.1:0"
		s.TLSCert = cert
		s.TLSKey = key
	}))
	tc.Must(t, from.News().AddUser("ann", "open sesame"))
	from.Dial().LogIn("ann", "open sesame", "281").Post("local.test", "hello")
	pem, err := os.ReadFile(cert)
	tc.Must(t, err)
	trusted := x509.NewCertPool()
	trusted.AppendCertsFromPEM(pem)

	plain, secure := from.Settings.NNTP, from.Settings.NNTPS
	for _, c := range []struct {
		server Server
		fault  string
	}{
		{Server{Addr: secure, Security: ImplicitTLS, Authorities: trusted, User: "ann", Password: "open sesame"}, ""},
		{Server{Addr: plain, Security: StartTLS, Authorities: trusted, User: "ann", Password: "open sesame"}, ""},
		{Server{Addr: plain, User: "ann", Password: "open sesame", AllowPlaintext: true}, ""},
		{Server{Addr: plain, User: "ann", Password: "open sesame"}, "in the clear"},
		{Server{Addr: plain, Security: StartTLS, User: "ann", Password: "open sesame"}, "--ca-file"},
		{Server{Addr: plain, Security: ImplicitTLS}, "try --starttls"},
		{Server{Addr: plain}, "log in with --user"},
	} {
		w, l := &wire{guise: &net.TCPAddr{IP: net.IPv4(192, 0, 2, 1), Port: 119}}, listen()
		c.server.Dial = w.dial
		err := Pull{Data: to.Settings.Data, Server: c.server, Groups: article.Everything}.Run(t.Context(), &l.Report)
		if arrived := l.Stored.Load() + l.Duplicate.Load(); c.fault == "" && (err != nil || arrived != 1) || !strings.Contains(fmt.Sprint(err), c.fault) {
			t.Errorf("%+v: %d articles, %v", c.server, arrived, err)
		}
		if strings.Contains(w.sent.String(), "sesame") != c.server.AllowPlaintext {
			t.Errorf("%+v sent %q", c.server, &w.sent)
		}
	}
}

func TestAListingLongerThanWantedKeepsItsFirstRows(t *testing.T) {
	ours, theirs := net.Pipe()
	r := &remote{Client: nntp.NewClient(ours, tc.Patience)}
	defer r.Close()
	go func() {
		_, _ = theirs.Read(make([]byte, 100))
		_, _ = io.WriteString(theirs, tc.Wire("224 follows\n9\ts\tf\td\t<9@x>\n1\ts\tf\td\t<1@x>\njunk\n4\tshort\n8\n7\n 3\ts\tf\td\t<3@x>\t"+strings.Repeat("r", 9000)+"\n"))
	}()
	if rows, err := r.overview(article.Range{Low: 2, High: 9}, 2); fmt.Sprint(rows) != "[{3 <3@x>} {4 }]" {
		t.Errorf("got %v, %v", rows, err)
	}
}

func TestPullFindsWhatAnOverviewLeavesOut(t *testing.T) {
	from := newSite(t)
	c := from.Dial()
	for n := range 6 {
		c.Feed(tc.Article(fmt.Sprintf("<%d@x>", n), "local.test", "body"), "239")
	}
	for name, asked := range map[string]string{"everything": "XOVER 7-9", "the first rows": "XOVER 5-6"} {
		t.Run(name, func(t *testing.T) {
			w := &wire{rewrite: strings.NewReplacer("XOVER 1-6", asked)}
			pull(t, newPull(from, newSite(t), Options{}, w)).expect(t, "6 0 0")
		})
	}
}
