package frontend

import (
	"errors"

	"github.com/usenetdht/usenetdht/dhash"
	"github.com/usenetdht/usenetdht/internal/base/buffers"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

const (
	readAheadBudget  = 96 << 20 // for all connections
	readAheadPerConn = 32 << 20
	fetchOverhead    = 16 << 10 // a goroutine and a header
	headerAllowance  = 1536     // what an object usually has beside its body
	maxLentBuffer    = 1<<20 - headerAllowance
)

// sendBody sends what preface writes, and then the article's body.
func (c *conn) sendBody(t target, preface func(*nntp.Writer)) {
	buffer := buffers.Get(int(min(t.BodyBytes, maxLentBuffer)) + headerAllowance)
	if !c.out.idle() {
		c.fetchBody(t, preface, buffer)
	} else if object, from := c.server.objects.nearby(t.Key, buffer); from != fromCluster { // the short path
		c.server.tallies.reads[from].Add(1)
		c.out.send(func(w *nntp.Writer) error { return writeBody(w, preface, object) })
		buffers.Put(buffer)
	} else {
		c.fetchBody(t, preface, buffer)
	}
	c.readOn(t)
}

// fetchBody starts a fetch, and leaves the connection free to start the next.
func (c *conn) fetchBody(t target, preface func(*nntp.Writer), buffer *[]byte) {
	room := min(2*t.headBytes+t.BodyBytes+int64(cap(*buffer))+fetchOverhead, readAheadPerConn)
	if c.readAhead.Acquire(c.ctx, room) != nil {
		return // the client has gone
	}
	// Slow clients may hold the whole budget. Others then fetch one at a time, but never wait for them.
	budgeted := c.server.readAhead.TryAcquire(room)
	if !budgeted {
		c.out.settle()
	}

	var (
		object []byte
		from   origin
		err    error
		done   = make(chan struct{})
	)
	go func() {
		defer close(done)
		object, from, err = c.server.objects.get(c.ctx, t.Key, buffer)
	}()
	c.out.sendWhen(done, func(w *nntp.Writer) error {
		defer buffers.Put(buffer)
		defer c.readAhead.Release(room)
		if budgeted {
			defer c.server.readAhead.Release(room)
		}
		switch {
		case err == nil:
			c.server.tallies.reads[from].Add(1)
			return writeBody(w, preface, object)
		case errors.Is(err, dhash.ErrNotFound):
			c.server.config.Log.Error("an article is listed, but no node has it", "id", t.id, "key", t.Key)
			return t.missing.send(w)
		case c.ctx.Err() == nil:
			c.server.complain("cannot fetch an article", err)
		}
		return errUnavailable.send(w) // never 430: downloaders would not ask again
	})
}

func writeBody(w *nntp.Writer, preface func(*nntp.Writer), object []byte) error {
	_, body, _ := article.Split(object)
	preface(w)
	w.Raw(body)
	w.End()
	return nil
}
