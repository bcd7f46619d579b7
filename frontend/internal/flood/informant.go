package flood

import (
	"context"
	"errors"
	"os"
	"sync/atomic"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/link"
)

// An informant takes a panel's questions to one run of another front end.
type informant struct {
	dialer    *link.Dialer
	peer      chord.Node
	exchange  exchange
	questions chan question

	link    *link.Link                // nil until the first round, and after one that failed
	pending atomic.Pointer[time.Time] // when the round that is under way began
}

// slow reports whether the present round has used up half of its grace. So a frozen front end
// holds up one question, and not each.
func (in *informant) slow() bool {
	began := in.pending.Load()
	return began != nil && time.Since(*began) >= answerGrace/2
}

// serve answers questions until there can be no more.
func (in *informant) serve(ctx context.Context) {
	defer in.hangUp()
	for {
		select {
		case first, open := <-in.questions:
			if !open {
				return
			}
			in.round(ctx, in.gather(first))
		case <-ctx.Done():
			return
		}
	}
}

// gather returns a question with those that wait behind it.
func (in *informant) gather(first question) []question {
	questions := []question{first}
	for size := len(first.ids); size < maxRoundIDs && len(in.questions) > 0; {
		q := <-in.questions
		questions = append(questions, q)
		size += len(q.ids)
	}
	return questions
}

func (in *informant) round(ctx context.Context, questions []question) {
	var ids []string
	for _, q := range questions {
		ids = append(ids, q.ids...)
	}
	began := time.Now()
	in.pending.Store(&began)
	reused := in.link != nil
	yes, err := in.call(ctx, ids)
	if err != nil && reused && !errors.Is(err, os.ErrDeadlineExceeded) { // the peer may have closed an idle link
		yes, err = in.call(ctx, ids)
	}
	in.pending.Store(nil)

	for _, q := range questions {
		a := answer{from: q.from, err: err}
		if err == nil {
			a.yes = yes[:len(q.ids)]
			yes = yes[len(q.ids):]
		}
		q.answers <- a // it has room for all
	}
}

func (in *informant) call(ctx context.Context, ids []string) (yes []bool, err error) {
	if in.link == nil {
		in.link, err = in.dialer.Dial(ctx, in.peer)
		if err != nil {
			return nil, err
		}
	}
	yes, err = in.exchange(in.link, ids)
	if err != nil {
		in.hangUp()
	}
	return yes, err
}

func (in *informant) hangUp() {
	if in.link != nil {
		in.link.Close()
		in.link = nil
	}
}
