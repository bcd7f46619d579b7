package frontend

import (
	"errors"
	"sync"

	"github.com/usenetdht/usenetdht/adb"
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
	if !c.out.idle() || !c.sendLocalBody(t, preface) {
		c.fetchBody(t, preface)
	}
}

// sendLocalBody is the short path, for an object that this node holds.
func (c *conn) sendLocalBody(t target, preface func(*nntp.Writer)) bool {
	buffer := readBuffers.Get().(*[]byte)
	object, err := c.server.config.DHT.GetLocal(t.Key, buffer)
	if err == nil {
		c.out.send(func(w *nntp.Writer) error { return writeBody(w, preface, object) })
	}
	if cap(*buffer) <= maxPooledBuffer {
		readBuffers.Put(buffer)
	}
	return err == nil
}

// fetchBody starts a fetch, and leaves the connection free to start the next.
func (c *conn) fetchBody(t target, preface func(*nntp.Writer)) {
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
		object adb.Object
		err    error
		done   = make(chan struct{})
	)
	go func() {
		defer close(done)
		object, err = c.server.config.DHT.Get(c.ctx, t.Key)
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

func writeBody(w *nntp.Writer, preface func(*nntp.Writer), object adb.Object) error {
	_, body, _ := article.Split(object.Data)
	preface(w)
	w.Raw(body)
	w.End()
	return nil
}
