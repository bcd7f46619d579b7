package frontend_test

import (
	"bytes"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/operate/takedown"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// largeBody has lines that begin with dots, and no two alike.
func largeBody(size int) string {
	var body strings.Builder
	for body.Len() < size {
		fmt.Fprintf(&body, ".%999d\n", body.Len())
	}
	return body.String() + "end"
}

// readerOnly adds a front end that stores nothing.
func readerOnly(cluster *tc.Cluster, name string, cache config.Size) *tc.Site {
	return cluster.Add(name, func(s *config.Settings) {
		s.Roles = []string{"frontend"}
		s.Cache = cache
	})
}

func TestLargeBodiesComeWholeFromEveryPlaceAndKeepTheirOrder(t *testing.T) {
	t.Parallel()
	cluster := tc.New(t)
	mit, body := cluster.Site("mit"), largeBody(1500e3)
	sites := []*tc.Site{mit, readerOnly(cluster, "nyu", 8e6), readerOnly(cluster, "cmu", 0)}
	mit.Dial().Feed(tc.Article(id(1), "local.test", body), "239")
	mit.Dial().Feed(tc.Article(id(2), "local.test", "small"), "239")
	for _, site := range sites {
		site.AwaitBody(id(1), body)
		site.AwaitBody(id(2), "small")
		c := site.Dial()
		head := c.Fetch("HEAD "+id(1), "221")
		c.Write("ARTICLE " + id(1) + "\r\nBODY " + id(2) + "\r\nBODY " + id(1) + "\r\n")
		for i, want := range []string{head + "\n" + body + "\n", "small\n", body + "\n"} {
			c.Want("22")
			if c.Block() != want {
				t.Errorf("at %s, reply %d differs", site.Name, i)
			}
		}
	}
}

func TestABodyThatGoesInMidReadEndsInAHangUp(t *testing.T) {
	body := largeBody(9e6) // more than the sockets hold
	for name, mishap := range map[string]func(*testing.T, *tc.Site){
		"purged": func(t *testing.T, site *tc.Site) {
			_, err := site.Node.TakeDown(t.Context(), takedown.Request{MessageIDs: []string{id(1)}, Purge: true})
			tc.Must(t, err)
		},
		"damaged": func(t *testing.T, site *tc.Site) {
			f, err := site.Disk.OpenReadWrite(site.Buckets()[0], vfs.WriteCategoryUnspecified)
			tc.Must(t, err)
			_, err = f.WriteAt([]byte("\r\n.\r\n"), 8900e3)
			tc.Must(t, err)
			tc.Must(t, f.Close())
		},
	} {
		t.Run(name, func(t *testing.T) {
			site, c := connect(t)
			c.Feed(tc.Article(id(1), "local.test", body), "239")
			slow := site.Dial()
			tc.Must(t, slow.Socket.(*net.TCPConn).SetReadBuffer(128<<10))
			slow.Write("BODY " + id(1) + "\r\n")
			status := make([]byte, len("222 0 "+id(1)+" body\r\n"))
			_, err := io.ReadFull(slow.Socket, status)
			tc.Must(t, err)
			mishap(t, site)

			got, err := io.ReadAll(slow.Socket)
			tc.Must(t, err)
			want := []byte(tc.Wire(body + "\n"))
			if !bytes.HasPrefix(status, []byte("222")) || !bytes.HasPrefix(want, got) || len(got) == len(want) {
				t.Errorf("got %q and %d bytes, which are not a beginning of the %d", status, len(got), len(want))
			}
		})
	}
}
