package session

import (
	"context"
	"errors"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/usenetdht/usenetdht/frontend/internal/bodies"
	"github.com/usenetdht/usenetdht/frontend/internal/reader"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// These bound the bodies that have been asked for, and not yet sent.
const (
	fetchBudget        = 96 << 20 // for all connections
	fetchBudgetPerConn = 32 << 20
)

// maxUnsent bounds what the kernel queues of a body that is sent in pieces, beside what is in
// flight. Left alone it takes megabytes for each slow client, from memory that all sockets share.
const maxUnsent = 256 << 10

// A bodySender sends one connection's bodies. The fetches behind pipelined commands overlap.
type bodySender struct {
	*conn
	// fetching does not end with the client. A fetch goes on without it anyway, for
	// others, and must stay within the budget until it ends.
	fetching            context.Context
	closing             context.Context
	patience            time.Duration
	ownRoom, sharedRoom *semaphore.Weighted
}

// A bodyReply is the reply to ARTICLE or BODY.
type bodyReply struct {
	target
	view      *reader.View // that found it
	search    *bodies.Search
	preface   func(*nntp.Writer) // writes what comes before the body
	headBytes int                // that preface holds
}

func newBodySender(c *conn, config *Config, sharedRoom *semaphore.Weighted) bodySender {
	return bodySender{
		conn:       c,
		fetching:   config.Work.Aborted,
		closing:    config.Work.Closing,
		patience:   config.BodyPatience,
		ownRoom:    semaphore.NewWeighted(fetchBudgetPerConn),
		sharedRoom: sharedRoom,
	}
}

// send returns how long it took to find the body, if that was nearby.
func (s *bodySender) send(r bodyReply) (took time.Duration) {
	began := time.Now()
	if s.out.idle() && r.search.Nearby() { // the short path
		took = time.Since(began)
		s.out.write(r.write)
		r.search.Close()
		return took
	}
	s.fetch(r)
	return 0
}

// fetch starts to look for a body, and leaves the connection free to start on the next.
func (s *bodySender) fetch(r bodyReply) {
	room := min(2*int64(r.headBytes)+r.search.Footprint(), fetchBudgetPerConn)
	ownRoom := min(max(room, r.search.BodyBytes()), fetchBudgetPerConn) // a body in pieces is fetched whole
	if s.ownRoom.Acquire(s.ctx, ownRoom) != nil {                       // the client has gone
		r.search.Close()
		return
	}
	// Slow clients may hold the whole shared budget. Others then fetch one at a time, but never wait for them.
	shared := s.sharedRoom.TryAcquire(room)
	if !shared {
		s.out.settle()
	}

	var err error
	done := make(chan struct{})
	go func() {
		defer close(done)
		err = s.finish(r.search)
	}()
	s.out.sendWhen(done, func(w *nntp.Writer) error {
		defer r.search.Close()
		defer s.ownRoom.Release(ownRoom)
		if shared {
			defer s.sharedRoom.Release(room)
		}
		if err != nil {
			return s.refusalFor(r, err).send(w)
		}
		if r.search.InPieces() {
			return s.writePieces(w, r)
		}
		return r.write(w)
	})
}

func (s *bodySender) writePieces(w *nntp.Writer, r bodyReply) error {
	if err := s.stillWanted(w); err != nil {
		return err
	}
	limitUnsent(s.socket.conn, maxUnsent)
	defer limitUnsent(s.socket.conn, 0)
	r.preface(w)
	return s.endBlock(w, r.search.SendPieces(s.ctx, w.Send))
}

func (s *bodySender) refusalFor(r bodyReply, err error) refusal {
	if errors.Is(err, bodies.ErrLost) {
		s.log.Error("an article is listed, but no node has it", "id", r.ID, "key", r.search.Key())
		if err := r.view.NoteLost(r.Article); err != nil {
			s.log.Complain("cannot note that an article is lost", err)
		}
		return r.missing
	}
	if s.ctx.Err() == nil {
		s.log.Complain("cannot fetch an article", err)
	}
	return errUnavailable // never 430: downloaders would not ask again
}

func (r bodyReply) write(w *nntp.Writer) error {
	r.preface(w)
	w.Raw(r.search.Body())
	w.End()
	return nil
}
