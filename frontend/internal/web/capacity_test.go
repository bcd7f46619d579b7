package web_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

const allPost = "[[access]]\nfrom = ['0.0.0.0/0', '::/0']\nread = '*'\npost = '*'\n"

func connect(t *testing.T, site *tc.Site) net.Conn {
	t.Helper()
	conn, err := net.Dial("tcp", site.Settings.Web)
	tc.Must(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	tc.Must(t, conn.SetDeadline(time.Now().Add(tc.Patience)))
	return conn
}

// stall sends a request's header, returns the answer's status, and reads no further. The status is "" if there is no answer.
func stall(conn net.Conn, from, request, fields string) string {
	_, _ = fmt.Fprintf(conn, "%s HTTP/1.1\r\nHost: localhost\r\nX-Forwarded-For: %s\r\n%s\r\n", request, from, fields)
	line, _ := bufio.NewReader(conn).ReadString('\n')
	status, _, _ := strings.Cut(strings.TrimPrefix(line, "HTTP/1.1 "), " ")
	return status
}

func postKilobytes(site *tc.Site, size int) (path string) {
	return "/m/" + bare(site.Post("local.test", strings.Repeat(strings.Repeat("x", 998)+"\n", size)+"The end."))
}

func TestAFormThatNeverComesHoldsNoMemory(t *testing.T) {
	_, site := start(t, behindProxy+allPost)
	path := postKilobytes(site, 900)
	const promise = "Content-Type: application/x-www-form-urlencoded\r\nContent-Length: 2000000\r\nExpect: 100-continue\r\n"
	for n := range 60 {
		if status := stall(connect(t, site), fmt.Sprint("198.51.100.", n), "POST /post", promise); status != "100" {
			t.Fatalf("form %d gets %s", n, status)
		}
	}
	forwarded(site, "192.0.2.1", "http").Get(path).Want(200, "The end.")
}

func TestStalledDownloadsHoldBoundedMemory(t *testing.T) {
	_, site := start(t, behindProxy+allPost)
	path := postKilobytes(site, 14_000) + "/raw"
	var stalled []net.Conn
	stallAll := func(from string) (taken int) {
		for ; taken < 20; taken++ {
			conn := connect(t, site)
			if stall(conn, from, "GET "+path, "") != "200" {
				break
			}
			stalled = append(stalled, conn)
		}
		return taken
	}
	if taken := stallAll("198.51.100.0"); taken != 2 {
		t.Fatalf("one address holds %d downloads", taken)
	}
	for n := 1; stallAll(fmt.Sprint("198.51.100.", n)) > 0; n++ {
		if len(stalled)*14 > 192 {
			t.Fatalf("all addresses hold %d downloads", len(stalled))
		}
	}
	if len(stalled) < 8 {
		t.Fatalf("all addresses hold only %d downloads", len(stalled))
	}
	b := forwarded(site, "192.0.2.1", "http")
	b.Get(path).Want(503, "busy")
	b.Get("/g/local.test").Want(200)
	for _, conn := range stalled {
		_ = conn.Close()
	}
	tc.Await(t, "the memory is free", func() bool { return b.Get(path).Status == 200 })
}

func TestConnectionsPastTheLimitAreClosed(t *testing.T) {
	_, site := start(t, "")
	first := connect(t, site)
	for range 1023 {
		connect(t, site)
	}
	if _, err := connect(t, site).Read(make([]byte, 1)); err != io.EOF { //nolint:errorlint // Read never wraps it
		t.Fatalf("one more connection: %v", err)
	}
	site.Dial().Expect("GROUP local.test", "211")
	_ = first.Close()
	tc.Await(t, "there is room", func() bool { return stall(connect(t, site), "", "GET /", "") == "200" })
}

func TestRequestsAtOnceAreLimited(t *testing.T) {
	for name, c := range map[string]struct {
		settings           string
		most, same, others int
	}{
		"of one address": {"", 8, 429, 200},
		"of all":         {"max_connections = 8\n", 2, 503, 503},
	} {
		t.Run(name, func(t *testing.T) {
			relay, err := net.Listen("tcp", "127.0.0.1:0") // it never greets, so a post for a moderator waits
			tc.Must(t, err)
			defer func() { _ = relay.Close() }()
			moderated := fmt.Sprintf("smtp_relay = '%s'\n[[moderator]]\ngroups = '*'\naddress = 'mod@example.org'\n", relay.Addr())
			_, site := start(t, c.settings+behindProxy+moderated+allPost)
			site.AddGroups("local.calm m")
			tc.Must(t, relay.(*net.TCPListener).SetDeadline(time.Now().Add(tc.Patience)))

			b := forwarded(site, "192.0.2.1", "http")
			var posts sync.WaitGroup
			var mails []net.Conn
			for range c.most {
				form := draft(b, "local.calm", "Please", "Do not lose me.")
				posts.Go(func() { b.Send("/post", form).Want(503, "Do not lose me.") })
				mail, err := relay.Accept()
				tc.Must(t, err)
				mails = append(mails, mail)
			}
			b.Get("/").Want(c.same)
			forwarded(site, "192.0.2.2", "http").Get("/").Want(c.others)
			site.Dial().Expect("GROUP local.test", "211")
			for _, mail := range mails {
				_ = mail.Close()
			}
			posts.Wait()
			b.Get("/").Want(200)
		})
	}
}
