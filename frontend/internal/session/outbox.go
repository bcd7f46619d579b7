package session

import (
	"sync"

	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// maxPending is the number of commands that may await their replies on one connection.
const maxPending = 4096

// A replier writes one reply. If it returns an error, that is the connection's last.
type replier func(*nntp.Writer) error

type pending struct {
	ready <-chan struct{} // nil if it need not wait
	reply replier
}

// An outbox keeps a connection's replies in order. While none is pending, the
// connection's goroutine writes. While some are, a goroutine of the outbox does.
type outbox struct {
	w      *nntp.Writer
	broken func() // called when nothing more can be written

	mu       sync.Mutex
	progress sync.Cond
	queue    []pending
	count    int // in the queue, or taken from it and not yet written
}

func newOutbox(w *nntp.Writer, broken func()) *outbox {
	o := &outbox{w: w, broken: broken}
	o.progress.L = &o.mu
	return o
}

func (o *outbox) idle() bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.count == 0
}

// send writes a reply after those before it.
func (o *outbox) send(reply replier) {
	if o.idle() {
		o.write(reply)
	} else {
		o.sendWhen(nil, reply)
	}
}

// sendStatus is send for a status line. It allocates nothing unless the line has to wait.
func (o *outbox) sendStatus(code int, text string) {
	if o.idle() {
		o.write(status(code, text))
	} else {
		o.sendWhen(nil, status(code, text))
	}
}

// sendWhen is send for a reply that has to wait. It runs even if the client has gone.
func (o *outbox) sendWhen(ready <-chan struct{}, reply replier) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for o.count >= maxPending {
		o.progress.Wait()
	}
	o.queue = append(o.queue, pending{ready, reply})
	o.count++
	if o.count == 1 {
		go o.drain()
	}
}

// settle waits until no reply is pending, and returns the writer for direct use.
func (o *outbox) settle() *nntp.Writer {
	o.mu.Lock()
	defer o.mu.Unlock()
	for o.count > 0 {
		o.progress.Wait()
	}
	return o.w
}

// flush sends what has been written. Pending replies are flushed when their time comes.
func (o *outbox) flush() {
	if o.idle() {
		o.flushNow()
	}
}

func (o *outbox) flushNow() {
	if o.w.Flush() != nil {
		o.broken()
	}
}

func (o *outbox) write(reply replier) {
	if err := reply(o.w); err != nil {
		o.w.Stop(err)
	}
	if o.w.Err() != nil {
		o.broken()
	}
}

func (o *outbox) drain() {
	for taken := o.take(0); len(taken) > 0; taken = o.take(len(taken)) {
		for i, p := range taken {
			if p.ready != nil && !closed(p.ready) {
				o.flushNow()
				<-p.ready
			}
			o.write(p.reply)
			taken[i] = pending{} // it may hold an article
		}
		o.flushNow()
	}
}

// take counts off the replies that were written, and returns the next.
func (o *outbox) take(written int) []pending {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.count -= written
	o.progress.Broadcast()
	n := min(len(o.queue), maxPending/4)
	taken := o.queue[:n:n]
	o.queue = o.queue[n:]
	if len(o.queue) == 0 {
		o.queue = nil
	}
	return taken
}

func closed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}
