package testcluster

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// A Conn is a client for tests. It shares no code with the server. Its texts have
// LF line ends and no dot-stuffing.
type Conn struct {
	Socket net.Conn
	t      testing.TB
	in     *bufio.Reader
}

// Dial connects to a news server and reads its greeting.
func Dial(t testing.TB, addr string) *Conn {
	t.Helper()
	socket, err := net.Dial("tcp", addr)
	Must(t, err)
	c := Over(t, socket)
	c.Want("20")
	return c
}

// Over returns a client on any connection, which is closed when the test ends.
func Over(t testing.TB, socket net.Conn) *Conn {
	c := &Conn{socket, t, bufio.NewReader(socket)}
	t.Cleanup(c.Close)
	return c
}

// LogIn logs in, and expects the reply to the password to begin with a prefix.
func (c *Conn) LogIn(user, password, prefix string) *Conn {
	c.t.Helper()
	c.Expect("AUTHINFO USER "+user, "381")
	c.Expect("AUTHINFO PASS "+password, prefix)
	return c
}

// Close drops the connection.
func (c *Conn) Close() { _ = c.Socket.Close() }

// Write sends exact bytes in one write.
func (c *Conn) Write(raw string) {
	c.t.Helper()
	Must(c.t, c.Socket.SetDeadline(time.Now().Add(Patience)))
	_, err := io.WriteString(c.Socket, raw)
	Must(c.t, err)
}

// Line reads a line.
func (c *Conn) Line() string {
	c.t.Helper()
	Must(c.t, c.Socket.SetDeadline(time.Now().Add(Patience)))
	line, err := c.in.ReadString('\n')
	if err != nil || !strings.HasSuffix(line, "\r\n") {
		c.t.Fatalf("read %q, %v", line, err)
	}
	return line[:len(line)-2]
}

// Want reads a line that must begin with a prefix.
func (c *Conn) Want(prefix string) string {
	c.t.Helper()
	line := c.Line()
	if !strings.HasPrefix(line, prefix) {
		c.t.Fatalf("got %q, want %q", line, prefix)
	}
	return line
}

// WantEnd expects the server to close the connection with no more said.
func (c *Conn) WantEnd() {
	c.t.Helper()
	Must(c.t, c.Socket.SetDeadline(time.Now().Add(Patience)))
	if rest, err := io.ReadAll(c.in); len(rest) > 0 || err != nil && !errors.Is(err, syscall.ECONNRESET) {
		c.t.Fatalf("got %.200q, %v; want the end", rest, err)
	}
}

// Ask sends a command and returns its status line.
func (c *Conn) Ask(command string) string {
	c.t.Helper()
	c.Write(command + "\r\n")
	return c.Line()
}

// Expect sends a command whose status line must begin with a prefix.
func (c *Conn) Expect(command, prefix string) string {
	c.t.Helper()
	line := c.Ask(command)
	if !strings.HasPrefix(line, prefix) {
		c.t.Fatalf("%.100s: got %q, want %q", command, line, prefix)
	}
	return line
}

// Block reads a multi-line block.
func (c *Conn) Block() string {
	c.t.Helper()
	var text strings.Builder
	for line := c.Line(); line != "."; line = c.Line() {
		text.WriteString(strings.TrimPrefix(line, ".") + "\n")
	}
	return text.String()
}

// Fetch is Expect for a command with a multi-line reply, which it returns.
func (c *Conn) Fetch(command, prefix string) string {
	c.t.Helper()
	c.Expect(command, prefix)
	return c.Block()
}

// ExpectBlock is Fetch where the reply is known.
func (c *Conn) ExpectBlock(command, prefix, want string) {
	c.t.Helper()
	if got := c.Fetch(command, prefix); got != want {
		c.t.Fatalf("%.100s: got %.2000q, want %.2000q", command, got, want)
	}
}

// Wire returns a text as a block on the wire.
func Wire(text string) string {
	return strings.ReplaceAll(strings.ReplaceAll("\n"+text, "\n.", "\n..")[1:], "\n", "\r\n") + ".\r\n"
}

// Article returns an article as a peer would relay it. Each extra line replaces the
// field of its name, or removes it if it is a bare name.
func Article(id, groups, body string, extra ...string) string {
	return compose([]string{
		"Path: peer.example!not-for-mail", "From: Tester <tester@example.org>", "Newsgroups: " + groups,
		"Subject: A test", "Date: " + time.Now().Format(time.RFC1123Z), "Message-ID: " + id,
	}, body, extra)
}

// Proto is Article for a newsreader's post.
func Proto(groups, body string, extra ...string) string {
	return compose([]string{"From: Tester <tester@example.org>", "Newsgroups: " + groups, "Subject: A test"}, body, extra)
}

func compose(fields []string, body string, extra []string) string {
	for _, line := range extra {
		name, _, _ := strings.Cut(line, ":")
		fields = slices.DeleteFunc(fields, func(field string) bool { return strings.HasPrefix(field, name+":") })
	}
	fields = append(fields, slices.DeleteFunc(slices.Clone(extra), func(line string) bool { return !strings.Contains(line, ":") })...)
	if body != "" {
		body += "\n"
	}
	return strings.Join(fields, "\n") + "\n\n" + body
}

// Submit posts an article, and returns the last status line, which must begin with a prefix.
func (c *Conn) Submit(article, prefix string) string {
	c.t.Helper()
	c.Expect("POST", "340")
	c.Write(Wire(article))
	return c.Want(prefix)
}

// Post posts an article and returns its Message-ID.
func (c *Conn) Post(groups, body string, extra ...string) string {
	c.t.Helper()
	return strings.Fields(c.Submit(Proto(groups, body, extra...), "240 <"))[1]
}

// TakeThis returns the command and block that stream an article.
func TakeThis(article string) string {
	id := regexp.MustCompile(`(?im)^Message-ID:\s*(.*)$`).FindStringSubmatch(article)[1]
	return fmt.Sprintf("TAKETHIS %s\r\n%s", id, Wire(article))
}

// Feed streams an article, whose reply must begin with a prefix.
func (c *Conn) Feed(article, prefix string) {
	c.t.Helper()
	c.Write(TakeThis(article))
	c.Want(prefix)
}

// Await repeats a command until its status line begins with a prefix.
func (c *Conn) Await(command, prefix string) {
	c.t.Helper()
	Await(c.t, fmt.Sprintf("%s gives %s", command, prefix), func() bool { return strings.HasPrefix(c.Ask(command), prefix) })
}

// AwaitBody waits until the server lists an article, and checks its body.
func (c *Conn) AwaitBody(id, body string) {
	c.t.Helper()
	c.Await("STAT "+id, "223")
	c.ExpectBlock("BODY "+id, "222", body+"\n")
}

// Listed returns the Message-IDs in a group's overview, in order.
func (c *Conn) Listed(group string) []string {
	c.t.Helper()
	c.Expect("GROUP "+group, "211")
	var ids []string
	for row := range strings.Lines(c.Fetch("XOVER 1-", "224")) {
		ids = append(ids, strings.Split(row, "\t")[4])
	}
	return ids
}

// Binary returns a line that cannot be compressed, so that it takes its full size on a disk and on a link.
func Binary(size int) string {
	rng := rand.New(rand.NewPCG(1, 0))
	line := make([]byte, size)
	for i := range line {
		line[i] = byte('/' + rng.IntN(256-'/'))
	}
	return string(line)
}
