package frontend

import (
	"context"
	"errors"
	"sync"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/dhash"
	"github.com/usenetdht/usenetdht/internal/article"
	"github.com/usenetdht/usenetdht/internal/nntp"
)

const (
	readAheadBudget  = 96 << 20 // for all connections
	readAheadPerConn = 16 << 20
	fetchOverhead    = 16 << 10 // a goroutine and a header
	maxPooledBuffer  = 1 << 20
)

var readBuffers = sync.Pool{New: func() any { return new([]byte) }}

// sendBody sends what preface writes, and then the article's body.
func (c *conn) sendBody(t target, preface func(*nntp.Writer)) {
	switch {
	case !c.out.idle():
		c.fetchBody(t, preface, c.server.objects.get)
	case !c.sendNearbyBody(t, preface):
		c.fetchBody(t, preface, c.server.objects.fetch)
	}
	c.readOn(t)
}

// sendNearbyBody is the short path, for an object that this node holds or has cached.
func (c *conn) sendNearbyBody(t target, preface func(*nntp.Writer)) bool {
	buffer := readBuffers.Get().(*[]byte)
	object, found := c.server.objects.nearby(t.Key, buffer)
	if found {
		c.out.send(func(w *nntp.Writer) error { return writeBody(w, preface, object) })
	}
	if cap(*buffer) <= maxPooledBuffer {
		readBuffers.Put(buffer)
	}
	return found
}

// fetchBody starts a fetch, and leaves the connection free to start the next.
func (c *conn) fetchBody(t target, preface func(*nntp.Writer), get func(context.Context, chord.ID) ([]byte, error)) {
	room := min(2*t.headBytes+t.BodyBytes+fetchOverhead, readAheadPerConn)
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
		err    error
		done   = make(chan struct{})
	)
	go func() {
		defer close(done)
		object, err = get(c.ctx, t.Key)
	}()
	c.out.sendWhen(done, func(w *nntp.Writer) error {
		defer c.readAhead.Release(room)
		if budgeted {
			defer c.server.readAhead.Release(room)
		}
		switch {
		case err == nil:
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
