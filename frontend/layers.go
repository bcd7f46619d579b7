package frontend

import (
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/klauspost/compress/flate"

	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

const (
	handshakeTimeout = 20 * time.Second
	maxCompressed    = 200 // connections; each compressor takes about half a megabyte
	// One command and its article may inflate to this many times the largest article.
	maxInflation = 4
)

func (c *conn) mayStartTLS() bool {
	return c.policy.tls != nil && !c.encrypted && !c.compressed && c.user == ""
}

func (c *conn) startTLSCommand([]string) error {
	switch {
	case c.policy.tls == nil:
		return refuse(580, "This server has no certificate")
	case !c.mayStartTLS():
		return refuse(502, "Too late to start TLS")
	}
	w := c.out.settle()
	if w.Status(382, "Begin TLS"); w.Flush() != nil || c.startTLS() != nil {
		return errHangUp
	}
	// Whatever came before the handshake may be an attacker's (RFC 4642 §2.2.2).
	c.in, c.group, c.current, c.claimedUser = nntp.NewReader(c), "", 0, ""
	return nil
}

func (c *conn) startTLS() error {
	ctx, cancel := context.WithTimeout(c.server.closing, handshakeTimeout)
	defer cancel()
	if c.policy.tls == nil {
		return errHangUp
	}
	secure := tls.Server(c.socket.conn, c.policy.tls)
	if err := c.socket.conn.SetDeadline(time.Time{}); err != nil {
		return err
	}
	if err := secure.HandshakeContext(ctx); err != nil {
		c.log().Debug("a TLS handshake failed", "err", err)
		return err
	}
	c.socket.stream, c.encrypted = secure, true
	return nil
}

func (c *conn) compress(args []string) error {
	switch {
	case c.compressed:
		return refuse(502, "Compression is on already")
	case !strings.EqualFold(args[0], "DEFLATE"):
		return refuse(503, "Unknown algorithm")
	case c.rights.None():
		return c.denial(reading)
	case !c.takeSlot("compressed", maxCompressed):
		return refuse(403, "No room to compress now")
	}
	deflate, err := flate.NewWriter(c.socket, flate.BestSpeed)
	if err != nil {
		return err
	}
	w := c.out.settle()
	if w.Status(206, "Compression is on"); w.Flush() != nil {
		return errHangUp
	}
	c.out.w = nntp.NewWriter(deflater{deflate})
	// Without this option, text that a client has flushed with Z_PARTIAL_FLUSH would wait for more.
	c.in = nntp.NewReader(inflater{c, flate.NewReaderOpts(c.in.Rest(), flate.WithPartialBlock())})
	c.compressed = true
	return nil
}

// A deflater flushes each write, which is a whole buffer or the end of a reply.
type deflater struct{ *flate.Writer }

func (d deflater) Write(b []byte) (int, error) {
	n, err := d.Writer.Write(b)
	if err != nil {
		return n, err
	}
	return n, d.Flush()
}

// An inflater ends a connection that sends little to make us read much.
type inflater struct {
	conn *conn
	text io.Reader
}

func (i inflater) Read(b []byte) (int, error) {
	c, most := i.conn, maxInflation*i.conn.server.config.MaxArticleSize+(1<<20)
	if c.inflated > most {
		c.out.send(refusal{400, fmt.Sprintf("A command may decompress to at most %d bytes", most)}.send)
		return 0, errHangUp
	}
	n, err := i.text.Read(b)
	c.inflated += int64(n)
	return n, err
}
