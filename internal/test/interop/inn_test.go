//go:build interop

package interop

import (
	"fmt"
	"io"
	"net"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
	"github.com/usenetdht/usenetdht/internal/test/transcript"
)

// A tap passes connections on to a port, and records what the callers say.
type tap struct{ transcript.Buffer }

func (p *tap) heard(text string) bool { return strings.Contains(p.String(), text) }

func (p *tap) serve(l net.Listener, to string) {
	for in, err := l.Accept(); err == nil; in, err = l.Accept() {
		out, err := net.Dial("tcp", to)
		if err != nil {
			_ = in.Close()
			continue
		}
		go func() { _, _ = io.Copy(out, io.TeeReader(in, p)); _ = out.Close() }()
		go func() { _, _ = io.Copy(in, out); _ = in.Close() }()
	}
}

func sample(id string, n int) string {
	return tc.Article(id, "local.test", strings.Repeat(fmt.Sprintf(".%s caf\xe9\n", id), n*n%3000)+"end")
}

func TestINNAndTheClusterFeedEachOther(t *testing.T) {
	const each = 150
	l, err := net.Listen("tcp", "127.0.0.1:0")
	tc.Must(t, err)
	defer func() { _ = l.Close() }()
	out, in := twoSites(t, fmt.Sprintf("[[peer]]\nname = %q\nto = %q", innName, l.Addr()))
	third := startSite(t, "third.example.org", in, "")
	peer := startINN(t, in.port, "local.test")
	offers := new(tap)
	go offers.serve(l, loopback(peer.port))

	var ids []string
	toINN, toCluster := peer.feeder(), third.dial()
	for n := range each {
		ids = append(ids, fmt.Sprintf("<%d@from.inn>", n), fmt.Sprintf("<%d@from.cluster>", n))
		toINN.Feed(sample(ids[2*n], n), "239")
		toCluster.Feed(sample(ids[2*n+1], n), "239")
	}
	for _, c := range []*tc.Conn{peer.reader(), in.dial(), out.dial(), third.dial()} {
		for i, id := range ids {
			_, body, _ := strings.Cut(sample(id, i/2), "\n\n")
			c.AwaitBody(id, strings.TrimSuffix(body, "\n"))
		}
		tc.Await(t, "each is listed once", func() bool {
			return slices.Equal(slices.Sorted(slices.Values(c.Listed("local.test"))), slices.Sorted(slices.Values(ids)))
		})
	}
	if offers.heard("@from.inn>") || !offers.heard("TAKETHIS <0@from.cluster>") {
		t.Error("INN was offered its own articles, or none by streaming")
	}

	var batch strings.Builder
	for _, id := range ids {
		fmt.Fprintln(&batch, strings.TrimSpace(run(t, "", innScript, "run", peer.dir, "grephistory", id)), id)
	}
	for _, mode := range []string{"-v", "-s"} { // streaming, and IHAVE
		empty, _ := twoSites(t, "")
		path := write(t, filepath.Join(peer.dir, "spool", "outgoing", "batch"), batch.String())
		run(t, "", "chown", "news", path)
		run(t, "", innScript, "run", peer.dir, "innxmit", mode, "-P", strconv.Itoa(empty.port), "127.0.0.1", path)
		if listed := empty.dial().Listed("local.test"); len(listed) != len(ids) {
			t.Errorf("innxmit %s brought %d of %d articles", mode, len(listed), len(ids))
		}
	}
}
