package flood

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/link"
	"github.com/usenetdht/usenetdht/frontend/internal/work"
)

const (
	// An answer that is not needed is waited for this long, and one that is needed for answerPatience.
	answerGrace    = time.Second
	answerPatience = 5 * time.Second

	maxQuestions = 1024    // that wait for one front end
	maxRoundIDs  = 1 << 14 // past which a round takes in no further question
)

// An exchange is one round on a link. It returns a yes or a no for each Message-ID, if there are any.
type exchange func(l *link.Link, ids []string) ([]bool, error)

// A panel puts one kind of question to all other front ends, over links that it keeps open.
// Questions that come during a round trip share the next.
type panel struct {
	dialer *link.Dialer
	work   *work.Group
	// newExchange is called once for each run of another front end.
	newExchange func() exchange
	// enough reports whether the answers so far settle a question.
	enough func(quorum) bool

	mu         sync.Mutex
	informants map[chord.Node]*informant
}

func (f *Flooder) newPanel(newExchange func() exchange, enough func(quorum) bool) *panel {
	return &panel{dialer: f.config.Dialer, work: f.asking, newExchange: newExchange, enough: enough, informants: make(map[chord.Node]*informant)}
}

type question struct {
	ids     []string
	from    int // the place of the front end that is asked, among the others
	answers chan<- answer
}

type answer struct {
	from int
	yes  []bool
	err  error
}

// ask reports for each ID whether any front end has said yes. It fails if too few have answered,
// but a yes holds even then. Every answer is from a round that began after the call.
func (p *panel) ask(ctx context.Context, ids []string) (yes []bool, err error) {
	ctx, cancel := context.WithTimeout(ctx, answerPatience)
	defer cancel()
	others := p.dialer.Others()
	answers := make(chan answer, len(others))
	responses, prompt := p.send(others, ids, answers)
	settled := func() bool { return p.enough(countSites(p.dialer.Ring.Self(), others, responses)) }

	yes = make([]bool, len(ids))
	graceEnds := time.After(answerGrace)
	for ctx.Err() == nil && slices.Contains(responses, awaited) {
		if !slices.Contains(prompt, true) && settled() {
			break
		}
		select {
		case a := <-answers:
			prompt[a.from] = false
			responses[a.from] = a.response()
			for i, said := range a.yes {
				yes[i] = yes[i] || said
			}
		case <-graceEnds:
			clear(prompt)
		case <-ctx.Done():
		}
	}
	if !settled() {
		return yes, errOutOfTouch
	}
	return yes, nil
}

func (a answer) response() response {
	if a.err != nil {
		return absent
	}
	return answered
}

// send passes a question to each front end that is up. prompt says which are not known to be slow.
func (p *panel) send(others []chord.Member, ids []string, answers chan<- answer) (responses []response, prompt []bool) {
	responses = make([]response, len(others))
	prompt = make([]bool, len(others))
	if !p.work.Begin() {
		return responses, prompt
	}
	defer p.work.End()
	p.mu.Lock()
	defer p.mu.Unlock()
	p.dismissTheGone()
	for i, m := range others {
		if !m.Up {
			continue
		}
		in := p.informantFor(m.Node)
		responses[i] = awaited
		select {
		case in.questions <- question{ids: ids, from: i, answers: answers}:
			prompt[i] = !in.slow()
		default: // it is far behind with its answers
		}
	}
	return responses, prompt
}

func (p *panel) dismissTheGone() {
	for peer, in := range p.informants {
		if m, _ := p.dialer.Ring.Member(peer.ID); !m.Up || m.Node != peer {
			close(in.questions)
			delete(p.informants, peer)
		}
	}
}

func (p *panel) informantFor(peer chord.Node) *informant {
	in := p.informants[peer]
	if in == nil {
		in = &informant{dialer: p.dialer, peer: peer, exchange: p.newExchange(), questions: make(chan question, maxQuestions)}
		p.informants[peer] = in
		p.work.Go(func() { in.serve(p.work.Closing) })
	}
	return in
}
