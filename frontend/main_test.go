package frontend_test

import (
	"fmt"
	"strings"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestMain(m *testing.M) { tc.Main(m) }

// connect starts a lone site and connects to it.
func connect(t *testing.T) (*tc.Site, *tc.Conn) {
	t.Helper()
	t.Parallel()
	site := tc.New(t).Site("mit")
	return site, site.Dial()
}

func id(n int) string { return fmt.Sprintf("<%d@example.org>", n) }

// feed adds articles 1 to count to local.test, each with its number as its body.
func feed(c *tc.Conn, count int) {
	for n := 1; n <= count; n++ {
		c.Feed(tc.Article(id(n), "local.test", fmt.Sprint(n), fmt.Sprint("Subject: number ", n)), "239")
	}
}

// script sends each command, and expects the status line after it.
func script(t *testing.T, c *tc.Conn, steps ...string) {
	t.Helper()
	for i := 0; i < len(steps); i += 2 {
		c.Expect(steps[i], steps[i+1])
	}
}

// configured starts a lone site with a configuration file and the users alice and bob.
func configured(t *testing.T, text string) (*tc.Cluster, *tc.Site) {
	t.Helper()
	t.Parallel()
	cluster := tc.New(t, tc.Config(text))
	site := cluster.Site("mit")
	for _, user := range []string{"alice", "bob"} {
		if strings.Contains(text, user) {
			tc.Must(t, site.News().AddUser(user, user+"'s pass word"))
		}
	}
	return cluster, site
}

func as(c *tc.Conn, user string) *tc.Conn { return c.LogIn(user, user+"'s pass word", "281") }

// greeted connects from an address, and expects a greeting that begins with a prefix.
func greeted(site *tc.Site, ip, prefix string) *tc.Conn {
	c := site.DialAs(ip)
	c.Want(prefix)
	return c
}
