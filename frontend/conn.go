package frontend

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/netip"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/usenetdht/usenetdht/frontend/internal/access"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// A conn is one client's session.
type conn struct {
	server *Server
	index  *index.Index
	policy *Policy // as it was when the command began
	door   door
	addr   netip.Addr
	socket *socket
	in     *nntp.Reader
	out    *outbox
	ctx    context.Context // ends when nothing more can be sent
	cancel context.CancelFunc

	line                  string // the command that is running
	encrypted, compressed bool
	inflated              int64 // bytes since that command began

	user, claimedUser string
	failedLogins      int
	rights            access.Rights
	couldFeed         bool     // under an earlier policy
	slots             []func() // each frees one
	ownSlot           func()

	group     string // selected
	current   uint64 // article number; 0 for none
	walk      walk
	readAhead *semaphore.Weighted

	lane       *lane
	claimant   claimant
	feeding    bool        // articles may be in intake
	peerLog    index.LogID // of a member
	marksStamp uint64      // of the marks that a follower has been sent
	marksSent  time.Time
	vouched    bool // that log holds whatever the member announces
}

func newConn(s *Server, raw net.Conn, by door) *conn {
	c := &conn{
		server: s, index: s.index, policy: s.policy.Load(), door: by, socket: &socket{conn: raw, stream: raw}, ownSlot: func() {},
		readAhead: semaphore.NewWeighted(readAheadPerConn),
	}
	if remote, err := netip.ParseAddrPort(raw.RemoteAddr().String()); err == nil {
		c.addr = remote.Addr().Unmap().WithZone("")
	}
	c.ctx, c.cancel = context.WithCancel(s.aborted)
	c.in = nntp.NewReader(c)
	c.out = newOutbox(nntp.NewWriter(c.socket), func() { c.cancel(); c.socket.interrupt() })
	return c
}

// Read reads from the client, who may first be waiting for our replies.
func (c *conn) Read(b []byte) (int, error) {
	c.out.flush()
	return c.socket.Read(b)
}

func (c *conn) log() *slog.Logger { return c.server.config.Log.With("client", c.addr) }

func (c *conn) serve() {
	raw := c.socket.conn
	defer c.cancel()
	defer context.AfterFunc(c.server.aborted, func() { _ = raw.Close() })()
	stopWatching := context.AfterFunc(c.server.closing, c.socket.interrupt)

	err := c.greet()
	for err == nil && !c.socket.interrupted.Load() {
		err = c.next()
	}
	if c.server.closing.Err() != nil {
		c.out.send(errShuttingDown.send)
	}
	w := c.out.settle()
	c.releaseSlots()
	_ = w.Flush()
	stopWatching()
	c.claims().releaseAll(&c.claimant)
	c.socket.close()
}

// next runs one command. An error ends the session.
func (c *conn) next() error {
	if c.socket.patience, c.inflated = c.policy.IdleTimeout.Duration, 0; c.door == clusterDoor {
		c.socket.patience = memberTimeout
	} else if c.rights.None() {
		c.socket.patience = min(c.socket.patience, guestTimeout)
	}
	line, err := c.in.ReadLine()
	tooLong := errors.Is(err, nntp.ErrLineTooLong)
	if err != nil && !tooLong {
		return err
	}
	c.line, c.socket.patience = line, min(c.socket.patience, stallTimeout)

	keyword, args := nntp.ParseCommand(line)
	cmd, known := commands[keyword]
	if err := c.adoptPolicy(cmd); err != nil {
		return err
	}
	switch {
	case tooLong && !cmd.offers:
		err = errLineTooLong
	case !known:
		err = errUnknown
	default:
		err = c.run(cmd, args)
	}
	if err == nil || errors.Is(err, errHangUp) {
		return err
	}

	r, isRefusal := errors.AsType[refusal](err)
	switch {
	case errors.Is(err, errSyntax):
		r = refusal{501, "Syntax: " + keyword + " " + cmd.usage}
	case !isRefusal:
		c.log().Error("a command failed", "command", keyword, "err", err)
		r = errFault
	}
	c.out.send(r.send)
	return nil
}

func (c *conn) run(cmd command, args []string) error {
	if c.feeding && !cmd.streams { // it must see what the articles before it did
		c.out.settle()
		c.feeding = false
	}
	if !cmd.offers && (len(args) < cmd.minArgs || len(args) > cmd.maxArgs) {
		return errSyntax
	}
	if !c.has(cmd.needs) {
		if cmd.block && c.skipBlock() != nil {
			return errHangUp
		}
		return c.denial(cmd.needs)
	}
	if cmd.marks && !c.door.trusted() && !c.server.await(c.server.numbering.current) {
		return refusal{400, "This server is catching up on its article numbers; try again later"}
	}
	return cmd.run(c, args)
}
