package frontend_test

import (
	"fmt"
	"net"
	"net/textproto"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/usenetdht/usenetdht/internal/config"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// serve runs a small server of the test's own, and returns its address.
func serve(t *testing.T, session func(*textproto.Conn)) string {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	tc.Must(t, err)
	t.Cleanup(func() { _ = l.Close() })
	go func() {
		for conn, err := l.Accept(); err == nil; conn, err = l.Accept() {
			go func() {
				session(textproto.NewConn(conn))
				_ = conn.Close()
			}()
		}
	}()
	return l.Addr().String()
}

func TestFeedChoosesItsArticlesAndKeepsItsBacklog(t *testing.T) {
	t.Parallel()
	outside := tc.New(t, tc.Sites("outside"), tc.Config("[[peer]]\nname = 'mit'\nuser = 'mit'\n[[access]]\nfrom = ['127.0.0.0/8']\nread = '*'")).Site("outside")
	tc.Must(t, outside.News().AddUser("mit", "secret"))
	cluster := tc.New(t, tc.Sites("nyu"))
	old := cluster.Site("nyu").Post("local.test", "before the feed")
	mit := cluster.Add("mit")
	mit.AwaitBody(old, "before the feed")
	mit.Stop()
	tc.FromFile(t, fmt.Sprintf(`[[peer]]
name = "outside"
aliases = ["alias.example"]
to = %q
login = "mit"
password = "secret"
send = "*,@local.other"
max_size = "10kB"
connections = 3`, outside.Settings.NNTP))(&mit.Settings)
	mit.Start()

	outside.Stop()
	c := cluster.Site("nyu").Dial()
	c.Feed(tc.Article(id(101), "local.test,local.other", "poisoned"), "239")
	c.Feed(tc.Article(id(102), "local.test", strings.Repeat("large\n", 2000)), "239")
	c.Feed(tc.Article(id(103), "local.test", "seen", "Path: a!Outside!b!c"), "239")
	c.Feed(tc.Article(id(104), "local.test", "seen", "Path: alias.example!c"), "239")
	c.Feed(tc.Article(id(105), "local.test", "ours", "Distribution: Local"), "239")
	feed(c, 20)
	mit.Kill()
	mit.Start()
	outside.Start()
	reader := outside.Dial()
	for n := 1; n <= 20; n++ {
		reader.AwaitBody(id(n), fmt.Sprint(n))
	}
	reader.ExpectBlock("HDR Path "+id(1), "225", "0 outside!mit!nyu!peer.example!not-for-mail\n")
	reader.Expect("GROUP local.test", "211 20 ")

	mit.Stop()
	mit.Settings.Peers[0].Start = config.FromOldest
	outside.Stop()
	mit.Start()
	mit.Stop()
	mit.Settings.Peers[0].Start = "" // which must not drop what is still to be sent
	mit.Start()
	outside.Start()
	outside.AwaitBody(old, "before the feed")
}

func TestFeedFallsBackToIHAVEAndRetriesDeferrals(t *testing.T) {
	for _, streams := range []bool{true, false} {
		t.Run(fmt.Sprint("streams=", streams), func(t *testing.T) {
			var (
				mu     sync.Mutex
				offers = make(map[string]int)
				taken  []string
			)
			// Article 1 is deferred once, 2 is not wanted, and 3 always meets a 400.
			addr := serve(t, func(c *textproto.Conn) {
				say := func(streamed, plain int, id string) {
					_ = c.PrintfLine("%d %s", map[bool]int{true: streamed, false: plain}[streams], id)
				}
				say(200, 200, "hello")
				for line, err := c.ReadLine(); err == nil; line, err = c.ReadLine() {
					command, argument, _ := strings.Cut(line, " ")
					mu.Lock()
					offers[line]++
					first := offers[line] == 1
					mu.Unlock()
					switch {
					case command == "MODE":
						say(203, 500, "mode")
					case command != "TAKETHIS" && argument == id(1) && first:
						say(431, 436, argument)
					case argument == id(2):
						say(438, 435, argument)
					case command == "CHECK":
						say(238, 0, argument)
					case argument == id(3):
						say(400, 400, "later")
						return
					default:
						if !streams {
							say(0, 335, argument)
						}
						_, _ = c.ReadDotBytes()
						mu.Lock()
						taken = append(taken, argument)
						mu.Unlock()
						say(239, 235, argument)
					}
				}
			})
			site, c := connect(t)
			feed(c, 4)
			site.Stop() // so that all four are offered together
			tc.FromFile(t, fmt.Sprintf("[[peer]]\nname = 'old'\nto = %q\nconnections = 1\nstart = 'oldest'", addr))(&site.Settings)
			site.Start()
			tc.Await(t, "the two that can come have come", func() bool {
				mu.Lock()
				defer mu.Unlock()
				return slices.Equal(slices.Compact(slices.Sorted(slices.Values(taken))), []string{id(1), id(4)})
			})
		})
	}
}

func TestUnapprovedPostIsMailedToTheModerator(t *testing.T) {
	mails := make(chan string, 1)
	relay := serve(t, func(c *textproto.Conn) {
		_ = c.PrintfLine("220 hello")
		envelope := ""
		for line, err := c.ReadLine(); err == nil; line, err = c.ReadLine() {
			reply := "250 fine"
			envelope += line + "\n"
			switch {
			case strings.HasPrefix(line, "EHLO"):
				reply = "250-hello\r\n250 SMTPUTF8"
			case strings.Contains(line, "local-gone"):
				reply = "550 no such user"
			case strings.Contains(line, "local-busy"):
				reply = "451 later"
			case line == "DATA":
				_ = c.PrintfLine("354 go on")
				text, _ := c.ReadDotBytes()
				mails <- envelope + string(text)
			}
			_ = c.PrintfLine("%s", reply)
		}
	})
	_, site := configured(t, fmt.Sprintf("smtp_relay = %q\n[[moderator]]\ngroups = 'local.*'\naddress = '%%s@mit.example'", relay))
	site.AddGroups("local.mod m", "local.gone m", "local.busy m")
	c := site.Dial()
	c.Submit(tc.Proto("local.test,local.mod", ".\nRCPT TO:<x@y>", "Message-ID: "+id(1), "To: victim@example.org", "Bcc: victim@example.org"),
		"240 "+id(1)+" Article mailed")
	mail := <-mails
	if !strings.Contains(mail, "MAIL FROM:<usenet@mit>\nRCPT TO:<local-mod@mit.example>\nDATA\n") || strings.Contains(mail, "victim") ||
		strings.Contains(mail, "Injection") || !strings.HasSuffix(mail, "To: local-mod@mit.example\n\n.\nRCPT TO:<x@y>\n") {
		t.Errorf("mail:\n%s", mail)
	}
	c.Submit(tc.Proto("local.mod", "x", "Subject: café"), "240")
	if mail := <-mails; !strings.Contains(mail, "MAIL FROM:<usenet@mit> SMTPUTF8\n") {
		t.Errorf("mail:\n%s", mail)
	}
	c.Expect("STAT "+id(1), "430")
	c.Submit(tc.Proto("local.test,local.mod", "x", "Message-ID: "+id(1), "Approved: moderator@mit.example"), "240 "+id(1)+" Article received")
	c.Feed(tc.Article(id(2), "local.mod", "x"), "439")
	c.Submit(tc.Proto("local.gone", "x"), "441 local.gone is moderated, and the post cannot be mailed")
	c.Submit(tc.Proto("local.busy", "x"), "400")
}
