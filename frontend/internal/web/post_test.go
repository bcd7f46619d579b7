package web_test

import (
	"net"
	"net/textproto"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

const membersPost = `
[[access]]
users = ["*"]
read = "*"
post = "local.*"
[[access]]
from = ['0.0.0.0/0', '::/0']
read = "*"
`

func TestLogInPostReplyAndCancel(t *testing.T) {
	_, site := start(t, membersPost, "alice", "bob")
	alice := site.Browse()
	form := alice.Get("/post?to=local.test").Want(200, "Password").Form()
	alice.Send("/login", form, "user", "alice", "password", "wrong").Want(403, "is wrong")
	alice.Send("/login", form, "user", "alice", "password", password).Want(200, "New thread", `value="local.test"`)

	id := shownID(alice.Send("/post", draft(alice, "local.test", "Grüße", "Süß.\r\n.\r\n-- \r\nA signature")).Want(200, "Grüße", "Süß.", "Cancel"))
	if text := site.Dial().Fetch("ARTICLE "+id, "220"); !strings.Contains(text, "Subject: =?utf-8?q?Gr=C3=BC=C3=9Fe?=\n") ||
		!strings.Contains(text, "posting-account=") || !strings.HasSuffix(text, "\n\nSüß.\n.\n-- \nA signature\n") {
		t.Errorf("over NNTP:\n%s", text)
	}

	bob := as(site, "bob")
	reply := bob.Get("/m/"+bare(id)+"/reply").Want(200, "Re: Grüße", "Tester wrote:\n> Süß.\n").Lacks("A signature").Form()
	bob.Send("/post", reply, "address", "bob@example.org", "text", "Agreed.").Want(200, "2 articles", "Süß.", "in reply to", "Agreed.")
	bob.Get("/post").Want(200, "bob@example.org")
	bob.Get("/m/" + bare(id)).Want(200).Lacks("Cancel")
	bob.Send("/m/"+bare(id)+"/cancel", reply).Want(403, "Not your article")

	cancel := "/m/" + bare(id) + "/cancel"
	alice.Send(cancel, alice.Get(cancel).Want(200, "Grüße").Form()).Want(200, "Cancelled")
	site.Dial().Expect("STAT "+id, "430")
	alice.Get("/g/local.test").Want(200, "Re: Grüße", "1 article")
	alice.Send("/logout", alice.Get("/").Form()).Want(200, "Log in").Lacks("Log out")
}

func TestARefusedPostKeepsItsText(t *testing.T) {
	_, site := start(t, `
[[access]]
from = ['0.0.0.0/0', '::/0']
read = "*"
post = "local.test"
posts_per_hour = 4
[[filter]]
header = "Subject"
matches = "money"
action = "reject"
reason = "no spam"
`)
	b := site.Browse()
	const text = "\nMy </textarea> words."
	form := draft(b, "local.test", "Hello", text)
	refuse := func(status int, reason string, changes ...string) {
		t.Helper()
		if kept := b.Send("/post", form, changes...).Want(status, reason).Form().Get("text"); kept != text {
			t.Errorf("after %q the text is %q", reason, kept)
		}
	}
	refuse(403, "out of date", "token", "old")
	refuse(422, "Give an address", "address", "nobody")
	refuse(422, "you may not post to local.other", "groups", "local.other")
	refuse(422, "no spam", "subject", "money")
	refuse(422, "Subject", "subject", "")
	id := shownID(b.Send("/post", form, "subject", "One\r\nApproved: me", "name", "A\nControl: x").Want(200))
	if head := site.Dial().Fetch("HEAD "+id, "221"); strings.Contains(head, "\nApproved") || strings.Contains(head, "\nControl") {
		t.Errorf("a field was added:\n%s", head)
	}
	refuse(429, "4 articles an hour")
}

func TestAFormThatIsSentTwicePostsOnce(t *testing.T) {
	_, site := start(t, "")
	b := site.Browse()
	form := draft(b, "local.test", "Once", "Text.")
	var clicks sync.WaitGroup
	for range 4 {
		clicks.Go(func() { b.Send("/post", form).Want(200, "Text.") })
	}
	clicks.Wait()
	site.Stop()
	site.Start()
	b = site.Browse()
	b.Send("/post", form).Want(200, "Text.")
	site.Dial().Expect("GROUP local.test", "211 1 ")

	b.Send("/post", form, "text", "Second thoughts.").Want(200, "Second thoughts.")
	site.Dial().Expect("GROUP local.test", "211 2 ")
}

func TestAModeratorGetsOneMail(t *testing.T) {
	relay, err := net.Listen("tcp", "127.0.0.1:0")
	tc.Must(t, err)
	t.Cleanup(func() { _ = relay.Close() })
	var mails atomic.Int32
	go func() {
		for conn, err := relay.Accept(); err == nil; conn, err = relay.Accept() {
			takeMail(textproto.NewConn(conn), &mails)
		}
	}()
	_, site := start(t, "smtp_relay = '"+relay.Addr().String()+"'\n[[moderator]]\ngroups = '*'\naddress = 'mod@example.org'")
	site.AddGroups("local.calm m")
	b := site.Browse()
	form := draft(b, "local.calm", "Please", "Text.")
	for range 2 {
		b.Send("/post", form).Want(200, "Sent to the moderator")
	}
	if mails.Load() != 1 {
		t.Errorf("%d mails were sent", mails.Load())
	}
}

func takeMail(c *textproto.Conn, mails *atomic.Int32) {
	defer func() { _ = c.Close() }()
	_ = c.PrintfLine("220 hello")
	for line, err := c.ReadLine(); err == nil; line, err = c.ReadLine() {
		if line == "DATA" {
			_ = c.PrintfLine("354 go on")
			_, _ = c.ReadDotBytes()
			mails.Add(1)
		}
		_ = c.PrintfLine("250 fine")
	}
}

func TestRepliesFollowFollowupTo(t *testing.T) {
	_, site := start(t, "")
	c, b := site.Dial(), site.Browse()
	id := c.Post("local.test", "x", "Followup-To: local.other", "References: <root@x>"+strings.Repeat("\n <"+strings.Repeat("m", 90)+"@x>", 20))
	form := b.Get("/m/"+bare(id)+"/reply").Want(200, "has asked").Form()
	references := form.Get("references")
	if form.Get("groups") != "local.other" || len(references) > 998 || !strings.HasPrefix(references, "<root@x> ") || !strings.HasSuffix(references, id) {
		t.Errorf("the form: %v", form)
	}
	b.Get("/m/"+bare(c.Post("local.test", "x", "Followup-To: poster"))+"/reply").Want(200, "by mail")
}

func TestAnAddressMustBeASCII(t *testing.T) {
	_, site := start(t, "")
	b := site.Browse()
	b.Send("/post", draft(b, "local.test", "Hello", "Kept."), "address", "zoë@example.org").Want(422, "Give an address", "Kept.")
}

func TestOldLoginFormsAreNoDeadEnd(t *testing.T) {
	cluster, site := start(t, "", "alice")
	b := as(site, "alice")
	form := b.Get("/").Form()
	cluster.Advance(13 * time.Hour)
	b.Send("/logout", form).Want(200, "Log in", "local.test")

	again := b.Send("/login", form, "user", "alice", "password", password, "next", "/search").Want(403, "Send it again", "Password")
	b.Send("/login", again.Form(), "password", password).Want(200, "Log out", "Subject")
}
