package frontend_test

import (
	"encoding/base64"
	"fmt"
	"strings"
	"testing"
	"time"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestRemoteClientsGetNothingByDefault(t *testing.T) {
	site, _ := connect(t)
	greeted(site, "192.0.2.1", "502").WantEnd()
	greeted(site, "::ffff:127.0.0.1", "200")
}

func TestRulesByAddressAndUser(t *testing.T) {
	_, site := configured(t, `
allow_plaintext_passwords = true
[[access]]
from = ["192.0.2.0/24", "localhost"]
read = "*"
[[access]]
users = ["alice"]
from = ["192.0.2.0/24", "2001:db8::/32"]
read = "*"
post = "local.test"
[[peer]]
name = "upstream.example"
from = ["198.51.100.7"]
accept = "*, @local.other"
[[peer]]
name = "roaming.example"
from = ["203.0.113.0/24"]
user = "bob"
`)
	greeted(site, "198.51.100.8", "502")
	script(t, greeted(site, "127.0.0.1", "201"), "GROUP local.test", "211", "POST", "440", "IHAVE "+id(1), "502", "MODE STREAM", "502")

	far := greeted(site, "2001:db8::1", "200") // a login could let it post
	script(t, far, "CAPABILITIES", "101")
	if capabilities := far.Block(); strings.Contains(capabilities, "POST") || !strings.Contains(capabilities, "AUTHINFO USER SASL\n") {
		t.Errorf("capabilities:\n%s", capabilities)
	}
	script(t, far, "MODE READER", "200", "GROUP local.test", "480", "STAT "+id(1), "480", "POST", "480")
	far.Feed(tc.Article(id(1), "local.test", "QUIT"), "480")
	script(t, as(far, "alice"), "MODE READER", "200", "GROUP local.test", "211", "AUTHINFO USER bob", "502", "CHECK "+id(1), "502")
	far.Post("local.test", "x")
	far.Submit(tc.Proto("local.test,local.other", "x"), "441 you may not post to local.other")
	far.Submit(tc.Proto("local.test", "x", "Approved: me"), "441 you may not approve")

	peer := greeted(site, "198.51.100.7", "201")
	peer.Feed(tc.Article(id(1), "local.test,local.other", "x"), "439")
	peer.Feed(tc.Article(id(1), "local.test", "x"), "239")
	peer.Expect("STAT "+id(1), "502")
	roaming := greeted(site, "203.0.113.9", "201")
	roaming.Expect("CHECK "+id(2), "480")
	as(roaming, "bob").Expect("CHECK "+id(2), "238")
}

func TestHiddenGroupLeaksByNoRoute(t *testing.T) {
	_, site := configured(t, `
subscriptions = ["local.test", "local.secret"] # bob has an account, and no rule
[[access]]
from = ["127.0.0.0/8"]
read = "*,!local.secret*"
post = "*,!local.secret*"
[[access]]
users = ["alice"]
read = "*"
post = "*"
`)
	site.AddGroups("local.secret", "control.cancel", "local.old =local.secret")
	staff, public := as(site.Dial(), "alice"), site.Dial()
	secret, crossposted := staff.Post("local.secret", "x"), staff.Post("local.secret,local.test", "x")
	cancel := staff.Post("local.secret", "x", "Control: cancel "+id(9))

	for _, article := range []string{secret, cancel} {
		for _, command := range []string{"STAT %s", "HEAD %s", "BODY %s", "ARTICLE %s", "OVER %s", "HDR Subject %s", "XHDR From %s", "XPAT Subject %s *"} {
			if got, want := public.Ask(fmt.Sprintf(command, article)), public.Ask(fmt.Sprintf(command, id(404))); got != want {
				t.Errorf("%s gave %q, and for no article %q", command, got, want)
			}
		}
		staff.Expect("STAT "+article, "223")
	}
	script(t, public, "GROUP local.secret", "480", "GROUP local.secrets", "480", "LISTGROUP local.secret", "480",
		"GROUP local.none", "411", "GROUP control.cancel", "411", "GROUP local.test", "211")
	script(t, as(site.Dial(), "bob"), "GROUP local.secret", "411", "GROUP local.secrets", "411")
	public.Submit(tc.Proto("local.test", "x", "Followup-To: local.secret"), "441 Followup-To")
	for _, command := range []string{
		"LIST", "LIST ACTIVE local.secret", "LIST COUNTS", "LIST ACTIVE.TIMES", "LIST SUBSCRIPTIONS", "NEWGROUPS 20000101 000000",
		"NEWNEWS * 20000101 000000", "XOVER 1", "OVER " + crossposted, "HDR Xref 1",
	} {
		if text := public.Fetch(command, "2"); strings.Contains(text, "secret") || strings.Contains(text, secret) || strings.Contains(text, cancel) {
			t.Errorf("%s:\n%s", command, text)
		}
	}
	public.ExpectBlock("NEWNEWS local.secret 20000101 000000", "230", "")
	article := public.Fetch("ARTICLE 1", "220")
	public.ExpectBlock("HDR :bytes 1", "225", fmt.Sprintln(1, len(article)+strings.Count(article, "\n")))
	existing, missing := public.Submit(tc.Proto("local.secret", "x"), "441"), public.Submit(tc.Proto("local.secrets", "x"), "441")
	if !strings.Contains(article, "Xref: mit local.test:1\n") || existing+"s" != missing {
		t.Errorf("%q, %q, and:\n%s", existing, missing, article)
	}
}

func TestLoggingIn(t *testing.T) {
	_, site := configured(t, "[[access]]\nusers = ['alice']\nread = '*'")
	plain := func(text string) string { return base64.StdEncoding.EncodeToString([]byte(text)) }
	script(t, site.Dial(),
		"AUTHINFO PASS x", "482", "AUTHINFO USER nobody", "381", "AUTHINFO PASS x", "481", "AUTHINFO PASS x", "482",
		"AUTHINFO GENERIC x", "501", "AUTHINFO SASL CRAM-MD5", "503", "AUTHINFO SASL PLAIN !", "504",
		"AUTHINFO SASL PLAIN", "383 =", "*", "481", "AUTHINFO SASL PLAIN "+plain("bob\x00alice\x00alice's pass word"), "481",
		"authinfo sasl plain", "383", plain("\x00alice\x00alice's pass word"), "281", "GROUP local.test", "211",
	)
	script(t, greeted(site, "192.0.2.1", "201"), "AUTHINFO USER alice", "483", "AUTHINFO SASL PLAIN", "483")

	tc.Must(t, site.News().SetPassword("alice", "new"))
	site.Kill()
	site.Start()
	site.Dial().LogIn("alice", "alice's pass word", "481").LogIn("alice", "new", "281")
	tc.Must(t, site.News().RemoveUser("alice"))
	site.Dial().LogIn("alice", "new", "481")
}

func TestLoginIsAnsweredWhereNoneIsNeeded(t *testing.T) {
	_, c := connect(t)
	c.LogIn("anybody", "anything", "481").Expect("GROUP local.test", "211")
}

func TestGuessingIsCutShort(t *testing.T) {
	cluster, site := configured(t, "allow_plaintext_passwords = true\n[[access]]\nusers = ['alice', 'bob']\nread = '*'")
	for n := range 3 {
		c := greeted(site, fmt.Sprint("2001:db8::", n+1), "201")
		c.LogIn("alice", "1", "481").LogIn("alice", "2", "481").LogIn("alice\x1b\" msg=x", "3", "481").WantEnd()
	}
	for range 2 {
		greeted(site, "2001:db8::9", "201").LogIn("alice", "4", "481 Auth").LogIn("alice", "5", "481 Auth")
	}
	greeted(site, "2001:db8::9", "201").LogIn("alice", "alice's pass word", "481 Too many failed logins")
	as(greeted(site, "2001:db8::9", "201"), "bob")
	as(greeted(site, "2001:db8:1::1", "201"), "alice")
	cluster.Advance(10 * time.Minute)
	as(greeted(site, "2001:db8::9", "201"), "alice")
	if log := site.Log(); !strings.Contains(log, "user=alice ") || strings.Contains(log, "msg=x") || strings.Contains(log, "pass word") {
		t.Errorf("log:\n%s", log)
	}
}

func TestConnectionAndPostingLimits(t *testing.T) {
	cluster, site := configured(t, `
max_connections = 6
max_connections_per_address = 1
[[access]]
users = ["alice"]
read = "*"
post = "*"
max_connections = 2
posts_per_hour = 2
`)
	first, second := as(site.Dial(), "alice"), as(site.Dial(), "alice")
	site.Dial().LogIn("alice", "alice's pass word", "502 Too many connections").WantEnd()
	first.Expect("QUIT", "205")
	as(site.Dial(), "alice").Close()
	third := as(site.Dial(), "alice")

	second.Post("local.test", "x")
	third.Post("local.test", "x")
	third.Expect("POST", "440 You may post 2 articles an hour")
	cluster.Advance(31 * time.Minute)
	third.Post("local.test", "x")

	greeted(site, "192.0.2.1", "200")
	greeted(site, "192.0.2.1", "400 Too many connections").WantEnd()
	for n := range 3 {
		greeted(site, fmt.Sprint("192.0.2.", n+2), "200")
	}
	greeted(site, "192.0.2.9", "400 Too many connections")
}

func TestIdleClientIsClosedSilently(t *testing.T) {
	_, site := configured(t, "idle_timeout = '0.05s'")
	site.Dial().WantEnd()
}

func TestSlowClientsDelayNobody(t *testing.T) {
	site, c := connect(t)
	large := c.Post("local.test", strings.Repeat(strings.Repeat("x", 99)+"\n", 40_000)+"end")
	for n := range 40 { // more than the budgets for articles that are arriving or being fetched
		site.Dial().Write(strings.TrimSuffix(tc.TakeThis(tc.Article(id(n), "local.test", strings.Repeat("stalled\n", 10_000))), ".\r\n"))
	}
	for range 3 {
		site.Dial().Write(strings.Repeat("BODY "+large+"\r\n", 50))
	}
	c.Feed(tc.Article(id(1), "local.test", strings.Repeat("whole\n", 10_000)+"end"), "239")
	c.Fetch("BODY "+id(1), "222")
}

func TestSiteLists(t *testing.T) {
	_, site := configured(t, `
motd = """
Welcome.
.Dot"""
subscriptions = ["local.test", "gone", "local.other"]
smtp_relay = "127.0.0.1:25"
[[moderator]]
groups = "local.*"
address = "%s@mit.example"
`)
	c := site.Dial()
	c.ExpectBlock("LIST MOTD", "215", "Welcome.\n.Dot\n")
	c.ExpectBlock("LIST SUBSCRIPTIONS", "215", "local.test\nlocal.other\n")
	c.ExpectBlock("LIST SUBSCRIPTIONS *.other", "215", "local.other\n")
	c.ExpectBlock("LIST MODERATORS", "215", "local.*:%s@mit.example\n*:%s@moderators.isc.org\n")
	c.ExpectBlock("LIST DISTRIB.PATS", "215", "")
	c.Expect("LIST DISTRIBUTIONS x", "501")
}
