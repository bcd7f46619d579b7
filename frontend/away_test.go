package frontend_test

import (
	"net"
	"testing"
	"time"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// holderAway returns a front end that would wait an hour for the only holder of an article, and
// a client that it keeps waiting.
func holderAway(t *testing.T, body string) (holder, site *tc.Site, c *tc.Conn) {
	t.Parallel()
	cluster := tc.New(t, tc.BodyPatience(time.Hour))
	holder = cluster.Site("mit")
	site = readerOnly(cluster, "nyu", 0)
	holder.Dial().Feed(tc.Article(id(1), "local.test", body), "239")
	site.AwaitBody(id(1), body)
	holder.Kill()

	c = site.Dial()
	c.Write("BODY " + id(1) + "\r\n")
	impatient := site.Dial() // one that leaves is refused at once
	impatient.Write("BODY " + id(1) + "\r\n")
	tc.Must(t, impatient.Socket.(*net.TCPConn).CloseWrite())
	impatient.Want("400")
	return holder, site, c
}

func TestAReaderWaitsForAHolderThatComesBack(t *testing.T) {
	for name, body := range map[string]string{"small": "hello", "large": largeBody(1100e3)} {
		t.Run(name, func(t *testing.T) {
			holder, _, c := holderAway(t, body)
			holder.Start()
			c.Want("222")
			if c.Block() != body+"\n" {
				t.Error("the body differs")
			}
		})
	}
}

func TestTheWaitForAHolderEndsWhenTheServerStops(t *testing.T) {
	_, site, c := holderAway(t, "hello")
	c.Write("HEAD " + id(1) + "\r\n") // the session now waits for the body, and reads no more
	site.Stop()
	c.Want("400")
}
