package transfer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/usenetdht/usenetdht/internal/news/nntp"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

const (
	// The node syncs many articles at once, so its speed comes from how many are in flight.
	requestsInFlight = 8192
	bytesInFlight    = 32 << 20

	stallTimeout = 5 * time.Minute
	// grace lets an interrupted run hear the fate of what it has sent, so that its counts are true.
	grace = 3 * time.Second
)

// A request is a command to the node.
type request struct {
	command string
	wire    []byte                 // an article to send after it, if any
	block   func() io.Writer       // if the reply can have a block, returns an empty place for it
	answer  func(nntp.Reply) error // called once, in order; an error ends the link
}

func (r request) weight() int64 {
	return min(max(int64(len(r.wire)), bytesInFlight/requestsInFlight), bytesInFlight)
}

// A link pipelines requests to the node. After temporary trouble it dials again, and
// repeats what was not answered.
type link struct {
	caller   context.Context
	ctx      context.Context
	fail     context.CancelCauseFunc
	room     *semaphore.Weighted
	requests chan request
	running  sync.WaitGroup
}

func dialNode(ctx context.Context, dir string, report *Report) (*link, error) {
	conn, err := admin.DialNews(ctx, dir)
	if err != nil {
		return nil, err
	}
	l := &link{caller: ctx, room: semaphore.NewWeighted(bytesInFlight), requests: make(chan request, requestsInFlight)}
	l.ctx, l.fail = context.WithCancelCause(context.WithoutCancel(ctx))
	l.running.Go(func() {
		stopWatching := context.AfterFunc(ctx, func() {
			time.AfterFunc(grace, func() { l.fail(ctx.Err()) })
		})
		defer stopWatching()
		l.fail(l.run(conn, dir, report))
	})
	return l, nil
}

// send queues a request, and waits only if too much is in flight.
func (l *link) send(r request) error {
	if err := l.caller.Err(); err != nil {
		return err
	}
	if l.room.Acquire(l.ctx, r.weight()) != nil {
		return context.Cause(l.ctx)
	}
	l.requests <- r
	return nil
}

// drain waits until every request has been answered.
func (l *link) drain() error {
	if l.room.Acquire(l.ctx, bytesInFlight) != nil {
		return context.Cause(l.ctx)
	}
	l.room.Release(bytesInFlight)
	return nil
}

// finish drains and closes the link. It returns the caller's error, or else the link's.
func (l *link) finish(err error) error {
	failure := l.drain()
	l.fail(net.ErrClosed)
	l.running.Wait()
	return cmp.Or(err, failure)
}

func (l *link) run(conn net.Conn, dir string, report *Report) (err error) {
	var unanswered []request
	retry := retries{report: report}
	for {
		if err == nil {
			unanswered, err = l.converse(conn, unanswered, &retry)
		}
		if l.ctx.Err() != nil {
			return context.Cause(l.ctx)
		}
		if len(unanswered) > 0 {
			err = fmt.Errorf("the node cannot do %.300s: %w", unanswered[0].command, err)
		}
		if err := retry.wait(l.ctx, err); err != nil {
			return fmt.Errorf("%w; see usenetdht status, and run this again", err)
		}
		conn, err = admin.DialNews(l.ctx, dir)
	}
}

// converse uses one connection until it fails, and returns the requests that are owed a reply.
func (l *link) converse(conn net.Conn, again []request, retry *retries) (unanswered []request, err error) {
	c := nntp.NewClient(conn, stallTimeout)
	ctx, cancel := context.WithCancel(l.ctx)
	context.AfterFunc(ctx, c.Close)
	sent := make(chan request, requestsInFlight)
	for _, r := range again {
		sent <- r
	}
	go l.write(ctx, c, again, sent)

	_, err = c.Reply(200, 201)
	for err == nil {
		r, open := <-sent
		if !open {
			err = net.ErrClosed
		} else if err = l.read(c, r); err != nil {
			unanswered = append(unanswered, r)
		} else {
			retry.succeeded()
		}
	}
	cancel()
	for r := range sent {
		unanswered = append(unanswered, r)
	}
	return unanswered, err
}

// write leaves it to the reader to notice a broken connection, and to learn why.
func (l *link) write(ctx context.Context, c *nntp.Client, again []request, sent chan<- request) {
	defer close(sent)
	write := func(r request) {
		c.Line(r.command)
		if r.wire != nil {
			c.Raw(r.wire)
			c.End()
		}
	}
	for _, r := range again {
		write(r)
	}
	for {
		if len(l.requests) == 0 {
			_ = c.Flush()
		}
		select {
		case r := <-l.requests:
			sent <- r
			write(r)
		case <-ctx.Done():
			return
		}
	}
}

func (l *link) read(c *nntp.Client, r request) error {
	reply, err := c.Reply()
	switch {
	case err != nil:
		return plainly(err)
	case reply.Code == 400 || reply.Code == 403:
		return errors.New(reply.String())
	case r.block != nil && reply.Code/100 == 2:
		if err := c.ReadBlock(r.block(), nntp.CRLF); err != nil {
			return plainly(err)
		}
	}
	if err := r.answer(reply); err != nil {
		l.fail(err)
		return err
	}
	l.room.Release(r.weight())
	return nil
}

func unexpected(reply nntp.Reply) error {
	return fmt.Errorf("the node answered %.200q; restart it with this version", reply)
}
