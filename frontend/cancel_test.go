package frontend_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// The lock is the base64 of the SHA-256 of the key's text.
const (
	rightKey = "Cancel-Key: unknown:x SHA256:c2VjcmV0"
	wrongKey = "Cancel-Key: sha256:b3RoZXI="
	lock     = "Cancel-Lock: sha1:bm90IHRoaXMgb25l sha256:HBGF4C/z4js+WhxbyGzxXUEmyqPc3g/bbpOtxN7sEZ4="
)

func expectGone(t *testing.T, c *tc.Conn, id string) {
	t.Helper()
	c.Await("STAT "+id, "430")
	script(t, c, "HEAD "+id, "430", "BODY "+id, "430", "ARTICLE "+id, "430", "CHECK "+id, "438")
	if slices.Contains(c.Listed("local.test"), id) {
		t.Errorf("%s is in the overview", id)
	}
}

func TestOnlyTheRightKeyWithdraws(t *testing.T) {
	t.Parallel()
	cluster := tc.New(t, tc.Sites("mit", "nyu"))
	cluster.Add("archive", tc.FromFile(t, "cancels = 'none'"))
	cluster.Site("mit").AddGroups("control.cancel")
	c, n := cluster.Site("mit").Dial(), 0
	send := func(extra ...string) string {
		n++
		c.Feed(tc.Article(id(n), "local.test", "x", extra...), "239")
		for _, site := range cluster.All() {
			site.AwaitBody(id(n), "x")
		}
		return id(n)
	}
	for _, field := range []string{"Control: cancel ", "Supersedes: "} {
		target, unlocked := send(lock), send()
		send(field + target)
		send(field+target, wrongKey)
		send(field+unlocked, rightKey)
		script(t, c, "STAT "+target, "223", "STAT "+unlocked, "223")
		send(field+target, rightKey)
		expectGone(t, c, target)
		expectGone(t, cluster.Site("nyu").Dial(), target)
		cluster.Site("archive").AwaitBody(target, "x")
	}
	script(t, c, "GROUP control.cancel", "211 4 1 4", "GROUP local.test", "211 6 2 8", "STAT 1", "423", "STAT 3", "423")
}

func TestCancelMayComeFirst(t *testing.T) {
	site, c := connect(t)
	c.Feed(tc.Article(id(11), "local.test", "x", "Control: cancel "+id(1), rightKey), "239")
	c.Feed(tc.Article(id(12), "local.test", "x", "Control: cancel "+id(1), wrongKey), "239")
	c.Feed(tc.Article(id(13), "local.test", "x", "Control: cancel "+id(2), wrongKey), "239")
	site.Kill()
	site.Start()
	c = site.Dial()
	script(t, c, "STAT "+id(1), "430", "CHECK "+id(1), "238")
	c.Feed(tc.Article(id(1), "local.test", "x", lock), "239")
	c.Feed(tc.Article(id(2), "local.test", "x", lock), "239")
	expectGone(t, c, id(1))
	c.ExpectBlock("LISTGROUP local.test", "211 1 1 1", "1\n")
}

func TestSiteMayHonourCancelsOfUnlockedArticles(t *testing.T) {
	_, site := configured(t, "cancels = 'unlocked'")
	c := site.Dial()
	c.Write(tc.TakeThis(tc.Article(id(1), "local.test", "x")) + tc.TakeThis(tc.Article(id(2), "local.test", "x", lock)) +
		tc.TakeThis(tc.Article(id(3), "local.test", "x", "Control: cancel "+id(1))) +
		tc.TakeThis(tc.Article(id(4), "local.test", "x", "Control: cancel "+id(2))))
	for range 4 {
		c.Want("239")
	}
	c.ExpectBlock("LISTGROUP local.test", "211 1 2 2", "2\n")
}

func TestUsersCanCancelTheirOwnPostsOnly(t *testing.T) {
	_, site := configured(t, "# alice and bob")
	alice, bob := as(site.Dial(), "alice"), as(site.Dial(), "bob")
	post, ownLock := alice.Post("local.test", "x"), alice.Post("local.test", "x", lock)
	if head := bob.Fetch("HEAD "+post, "221"); strings.Contains(head, "alice") {
		t.Errorf("the head names the user:\n%s", head)
	}
	bob.Submit(tc.Proto("local.test", "x", "Control: cancel "+post), "441 the cancel has no key that fits")
	site.Dial().Submit(tc.Proto("local.test", "x", "Control: cancel "+post), "441 this site honours only a cancel with a Cancel-Key")
	site.AddGroups("local.moderated m")
	alice.Submit(tc.Proto("local.test,local.moderated", "x", "Control: cancel "+post), "441 local.moderated is moderated")
	bob.Expect("STAT "+post, "223")
	alice.Post("local.test", "x", "Control: cancel "+post)
	bob.Post("local.test", "x", "Supersedes: "+ownLock, rightKey)
	expectGone(t, bob, post)
	expectGone(t, bob, ownLock)
	alice.Submit(tc.Proto("local.test", "x", "Control: cancel nothing"), "441")
	alice.Submit(tc.Proto("local.test", "x", "Control: sendsys"), "441")
}

func TestCancelLastsAsLongAsItsTarget(t *testing.T) {
	t.Parallel()
	cluster := tc.New(t)
	mit := cluster.Site("mit")
	target := mit.Dial().Post("local.test", "x", lock)
	mit.SetPolicy("[[rule]]\nkeep = '1h'")
	mit.Dial().Post("local.test", "x", "Control: cancel "+target, rightKey)
	cluster.Advance(2 * time.Hour)
	last, late := mit.Post("local.test", "last"), cluster.Add("nyu")
	late.AwaitBody(last, "last")
	expectGone(t, late.Dial(), target)
}
