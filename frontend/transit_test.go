package frontend_test

import (
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestIHAVE(t *testing.T) {
	_, c := connect(t)
	c.Expect("IHAVE "+id(1), "335")
	c.Write(tc.Wire(tc.Article(id(1), "local.test", "")))
	c.Want("235")
	script(t, c, "IHAVE "+id(1), "435", "CHECK "+id(1), "438 "+id(1), "IHAVE "+id(2), "335")
	c.Write(tc.Wire(tc.Article(id(2), "local.test", "x", "Path")))
	c.Want("437 the header has no Path")
	c.ExpectBlock("BODY "+id(1), "222", "")
}

func TestMalformedIDsAreUnwantedNotErrors(t *testing.T) {
	_, c := connect(t)
	for _, bad := range []string{
		"no-brackets@x", "<no-at>", "<a b@c>", "<a\x01@b>", "<" + strings.Repeat("a", 490) + "@b>", "<" + strings.Repeat("a", 9000) + "@b>",
	} {
		script(t, c, "CHECK "+bad, "438 ", "IHAVE "+bad, "435 ")
		c.Feed(tc.Article(bad, "local.test", "QUIT"), "439 ")
	}
	c.Expect("DATE", "111")
}

func TestWrongIDPoisonsNeither(t *testing.T) {
	_, c := connect(t)
	c.Write("TAKETHIS " + id(1) + "\r\n" + tc.Wire(tc.Article(id(2), "local.test", "x")))
	c.Want("439 " + id(1))
	script(t, c, "CHECK "+id(1), "238", "CHECK "+id(2), "238")
}

func TestArticleCannotEndItselfWithBareLF(t *testing.T) {
	_, c := connect(t)
	start := strings.TrimSuffix(tc.TakeThis(tc.Article(id(1), "local.test", "x")), ".\r\n")
	c.Write(start + "\n.\r\nQUIT\r\n.\r\n")
	c.Want("439")
	c.Expect("DATE", "111")
}

func TestOfferOfAnArticleThatAnotherIsSendingIsDeferred(t *testing.T) {
	t.Parallel()
	cluster := tc.New(t)
	first, second := cluster.Site("mit").Dial(), cluster.Site("mit").Dial()
	script(t, first, "CHECK "+id(1), "238", "CHECK "+id(2), "238", "CHECK "+id(3), "238")
	script(t, second, "CHECK "+id(1), "431 "+id(1), "IHAVE "+id(1), "436")

	first.Feed(tc.Article(id(1), "local.test", "x"), "239")
	second.Expect("CHECK "+id(1), "438")
	cluster.Advance(time.Minute)
	script(t, second, "CHECK "+id(2), "238")
	script(t, first, "CHECK "+id(2), "431", "CHECK "+id(4), "238")
	first.Close()
	second.Await("CHECK "+id(4), "238")
}

func TestStreamIsAnsweredAndNumberedInOrder(t *testing.T) {
	_, c := connect(t)
	var stream strings.Builder
	var ids, replies []string
	for n := range 500 {
		article := tc.Article(id(n), "local.test", strings.Repeat("line\n", n*n%1000))
		stream.WriteString(tc.TakeThis(article))
		ids, replies = append(ids, id(n)), append(replies, "239 "+id(n))
		if n%100 == 0 {
			stream.WriteString(tc.TakeThis(article) + "STAT " + id(n) + "\r\n")
			replies = append(replies, "439 "+id(n), "223 0 "+id(n))
		}
	}
	go func() { _, _ = io.WriteString(c.Socket, stream.String()) }()
	for _, reply := range replies {
		c.Want(reply)
	}
	if got := c.Listed("local.test"); !slices.Equal(got, ids) {
		t.Errorf("listed %v", got)
	}
}

func TestArticlesOfEveryBufferSize(t *testing.T) {
	_, c := connect(t)
	for n, lines := range []int{200, 400, 9000, 11_000} {
		body := strings.Repeat("."+strings.Repeat("x", 98)+"\n", lines) + fmt.Sprint(n)
		c.Feed(tc.Article(id(n), "local.test", body), "239")
		c.AwaitBody(id(n), body)
	}
}

// It does not run in parallel, since it counts the allocations of the whole process.
func TestOversizeArticleIsReadToItsEndAndNotKept(t *testing.T) {
	site := tc.New(t).Site("mit")
	site.Stop()
	site.Hardware = func(vfs.FS) vfs.FS { return vfs.Default } // a disk in memory would count too
	site.Start()
	c := site.Dial()
	megabyte := []byte(strings.Repeat(strings.Repeat("x", 998)+"\r\n", 1000))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	c.Write(strings.TrimSuffix(tc.TakeThis(tc.Article(id(1), "local.test", "")), ".\r\n"))
	for range 100 {
		_, err := c.Socket.Write(megabyte)
		tc.Must(t, err)
	}
	c.Write("QUIT\r\n.\r\n")
	c.Want("439 " + id(1) + " the article is larger than the maximum of 16000000 bytes")
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; allocated > 8e6 {
		t.Errorf("%d bytes were allocated", allocated)
	}
	c.Expect("DATE", "111")
}
