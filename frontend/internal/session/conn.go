package session

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/work"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// A conn is the wire of one session: lines and blocks in, and replies out.
type conn struct {
	addr   netip.Addr
	socket *socket
	in     *nntp.Reader
	out    *outbox
	log    *work.Log
	visit  visit
	ctx    context.Context // ends when nothing more can be sent
	cancel context.CancelFunc
	// attending ends with ctx, or sooner, when the client's input does. Such a client has most
	// likely gone. It is still sent its replies, but nothing is waited for on its behalf.
	attending context.Context
	leave     context.CancelFunc

	line                  string // the command that is running
	encrypted, compressed bool
	inflated              int64  // bytes since that command began
	reads                 uint64 // of the socket
}

func newConn(ctx context.Context, raw net.Conn, log *work.Log) *conn {
	c := &conn{socket: &socket{conn: raw, stream: raw}, log: log, visit: visit{log: log, began: time.Now()}}
	if remote, err := netip.ParseAddrPort(raw.RemoteAddr().String()); err == nil {
		c.addr = remote.Addr().Unmap().WithZone("")
	}
	c.ctx, c.cancel = context.WithCancel(ctx)
	c.attending, c.leave = context.WithCancel(c.ctx)
	c.in = nntp.NewReader(c)
	c.out = newOutbox(nntp.NewWriter(c.socket), func() {
		c.cancel()
		c.socket.interrupt()
	})
	return c
}

// Read reads from the client, who may first be waiting for our replies.
func (c *conn) Read(b []byte) (int, error) {
	c.out.flush()
	c.reads++
	n, err := c.socket.Read(b)
	if err != nil {
		c.leave()
	}
	return n, err
}

func (c *conn) logger() *slog.Logger { return c.log.With("client", c.addr) }

// readCommand waits for the next line. What comes after it, such as an article, must come sooner.
func (c *conn) readCommand(patience time.Duration) (err error) {
	c.inflated = 0
	c.socket.patience = patience
	c.line, err = c.in.ReadLine()
	c.socket.patience = min(patience, stallTimeout)
	return err
}

// relayedLineEnds is strict, except with a client that is being typed at.
func (c *conn) relayedLineEnds() nntp.LineEnds { return nntp.LineEnds(c.in.BareLF()) }

func (c *conn) skipBlock() error {
	err := c.in.ReadBlock(io.Discard, c.relayedLineEnds())
	if err != nil && !errors.Is(err, nntp.ErrLoneDot) {
		return errHangUp
	}
	return nil
}

// hangUpWith ends the session with a last word.
func (c *conn) hangUpWith(r refusal) error {
	c.out.send(r.send)
	return errHangUp
}

// stillWanted ends a long reply whose client has gone, or whose server has stopped waiting.
func (c *conn) stillWanted(w *nntp.Writer) error {
	if closed(c.ctx.Done()) {
		return c.ctx.Err()
	}
	return w.Err()
}

// endBlock ends a multi-line reply. A fault half-way can only be shown by hanging up.
func (c *conn) endBlock(w *nntp.Writer, err error) error {
	if err == nil {
		w.End()
		return nil
	}
	if c.stillWanted(w) == nil {
		c.logger().Error("a reply was cut short", "err", err)
	}
	return errHangUp
}
