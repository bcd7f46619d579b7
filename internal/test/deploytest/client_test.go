//go:build deploy

package deploytest

import (
	"crypto/x509"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"net"
	"net/rpc"
	"os"
	"strings"
	"time"

	"github.com/usenetdht/usenetdht/internal/news/nntp"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

const (
	// clientArgument makes the test program a news client, which ends with its input.
	clientArgument = "news-client"
	group          = "local.test"
)

type pipes struct {
	io.Reader
	io.WriteCloser
}

func serveClient() {
	if err := rpc.Register(Client{}); err != nil {
		panic(err)
	}
	rpc.ServeConn(pipes{os.Stdin, os.Stdout})
}

// A Client speaks NNTP for a test. It remembers nothing: an article's body is derived from its ID.
type Client struct{}

// An Errand names a server and some articles.
type Errand struct {
	Addr string
	IDs  []string
}

// A Receipt is what became of an errand's articles.
type Receipt struct {
	Done    []string // acknowledged, or read intact
	Trouble string   // why the rest were not, if that may pass
	Fault   string   // a broken promise
}

// bodyOf is mostly a few lines, and now and then large enough to travel alone.
func bodyOf(id string) string {
	lines := 10
	if crc32.ChecksumIEEE([]byte(id))%50 == 0 {
		lines = 5000
	}
	return strings.Repeat("."+id+"\n", lines) + "end"
}

// visit connects to a server, and uses the connection once it is greeted.
func visit(addr string, use func(*nntp.Client) error) error {
	conn, err := net.DialTimeout("tcp", addr, 5*time.Second)
	if err != nil {
		return err
	}
	c := nntp.NewClient(conn, 30*time.Second)
	defer c.Close()
	if _, err := c.Reply(200); err != nil {
		return err
	}
	return use(c)
}

// each takes one step for each article, on one connection, until a step fails.
func (r *Receipt) each(e Errand, step func(c *nntp.Client, id string) error) {
	err := visit(e.Addr, func(c *nntp.Client) error {
		for _, id := range e.IDs {
			if err := step(c, id); err != nil {
				return fmt.Errorf("%s: %w", id, err)
			}
			r.Done = append(r.Done, id)
		}
		return nil
	})
	if err != nil {
		r.Trouble = err.Error()
	}
}

// deliver sends an article's last bytes, and sorts the reply.
func (r *Receipt) deliver(c *nntp.Client, wire string, accepted, rejected int) error {
	c.Raw([]byte(wire))
	if err := c.Flush(); err != nil {
		return err
	}
	reply, err := c.Reply(accepted)
	if reply.Code == rejected {
		r.Fault = "an article was rejected: " + reply.String()
	}
	return err
}

// Enter selects the group.
func (Client) Enter(addr string, _ *bool) error {
	return visit(addr, func(c *nntp.Client) error {
		_, err := c.Ask("GROUP "+group, 211)
		return err
	})
}

// Feed streams articles as a peer would.
func (Client) Feed(e Errand, r *Receipt) error {
	r.each(e, func(c *nntp.Client, id string) error {
		return r.deliver(c, tc.TakeThis(tc.Article(id, group, bodyOf(id))), 239, 439)
	})
	return nil
}

// Post posts articles as a newsreader would.
func (Client) Post(e Errand, r *Receipt) error {
	r.each(e, func(c *nntp.Client, id string) error {
		if _, err := c.Ask("POST", 340); err != nil {
			return err
		}
		return r.deliver(c, tc.Wire(tc.Proto(group, bodyOf(id), "Message-ID: "+id)), 240, 441)
	})
	return nil
}

// Read finds articles in the group's index, and checks their bodies.
func (Client) Read(e Errand, r *Receipt) error {
	var numbers map[string]string
	r.each(e, func(c *nntp.Client, id string) (err error) {
		if numbers == nil {
			if numbers, err = numbersByID(c); err != nil {
				return err
			}
		}
		if numbers[id] == "" {
			return errors.New("the group does not list it")
		}
		body, err := fetch(c, "BODY "+numbers[id], 222)
		if err == nil && body+".\r\n" != tc.Wire(bodyOf(id)+"\n") {
			r.Fault = id + " has the wrong body"
		}
		return err
	})
	return nil
}

// TrustsRoots reports whether Go finds any certificate authority where the client runs.
func (Client) TrustsRoots(_ bool, trusts *bool) error {
	roots, err := x509.SystemCertPool()
	*trusts = err == nil && !roots.Equal(x509.NewCertPool())
	return err
}

// fetch returns a block as it is on the wire, without its last line.
func fetch(c *nntp.Client, command string, code int) (string, error) {
	var text strings.Builder
	_, err := c.Ask(command, code)
	if err == nil {
		err = c.ReadBlock(&text, nntp.CRLF)
	}
	return text.String(), err
}

func numbersByID(c *nntp.Client) (map[string]string, error) {
	if _, err := c.Ask("GROUP "+group, 211); err != nil {
		return nil, err
	}
	rows, err := fetch(c, "HDR Message-ID 1-", 225)
	numbers := make(map[string]string)
	for row := range strings.Lines(rows) {
		number, id, _ := strings.Cut(strings.TrimSpace(row), " ")
		numbers[id] = number
	}
	return numbers, err
}
