package intake

import (
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
)

const (
	maxRuns         = 1024
	maxClaimsPerRun = 256
)

// A register gives serials to the articles that enter here, and knows which serials of all front
// ends the index has answered for. So it can answer an offer of many without a look at history.
//
// It says Unwanted only for what the index has synced, and Later only for a while. What it
// forgets is Wanted, which costs a duplicate and never an article.
type register struct {
	mu         sync.Mutex
	last       index.Serial        // that was given here
	committing map[uint64]struct{} // the numbers given here whose articles have no outcome yet
	runs       map[uint64]*run
	uses       uint64
}

// A run is what is known of the serials that one run of a front end has given.
type run struct {
	settled spans
	claims  []spanClaim // oldest first
	lastUse uint64
}

type spanClaim struct {
	span
	holder *Sender
	until  time.Time
}

func newRegister() *register {
	return &register{
		last:       index.Serial{Run: max(rand.Uint64(), 1)},
		committing: make(map[uint64]struct{}),
		runs:       make(map[uint64]*run),
	}
}

// give gives each announcement a new serial. Offers of that are put off until release.
func (g *register) give(announcements []*index.Announcement) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for _, a := range announcements {
		g.last.Number++
		a.Serial = g.last
		g.committing[g.last.Number] = struct{}{}
	}
}

// release notes that the article to which a serial was given here has its outcome.
func (g *register) release(serial index.Serial) {
	g.mu.Lock()
	defer g.mu.Unlock()
	delete(g.committing, serial.Number)
}

// settle notes that the index has synced its answer to some arrivals.
func (g *register) settle(arrivals []*index.Arrival) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for _, a := range arrivals {
		if !a.Serial.IsZero() {
			r := g.use(a.Serial.Run)
			r.settled = r.settled.with(a.Serial.Number)
		}
	}
}

// offer answers for count serials from the first, and claims for the sender those that are wanted.
func (g *register) offer(who *Sender, first index.Serial, count int, now time.Time) []Answer {
	g.mu.Lock()
	defer g.mu.Unlock()
	r := g.use(first.Run)
	r.claims = slices.DeleteFunc(r.claims, func(c spanClaim) bool { return !now.Before(c.until) || r.settled.cover(c.span) })

	offered := span{first.Number, first.Number + uint64(count)}
	answers := slices.Repeat([]Answer{Wanted}, count)
	answerAll := func(s span, answer Answer) {
		s = s.within(offered)
		for n := s.first; n < s.end; n++ {
			answers[n-offered.first] = answer
		}
	}
	for _, c := range r.claims {
		if c.holder != who {
			answerAll(c.span, Later)
		}
	}
	for _, s := range r.settled[r.settled.from(offered.first):] {
		answerAll(s, Unwanted)
	}
	for i, answer := range answers {
		serial := index.Serial{Run: first.Run, Number: first.Number + uint64(i)}
		switch {
		case answer != Wanted:
		case g.isCommitting(serial):
			answers[i] = Later
		default:
			r.claim(who, serial.Number, now.Add(announcementLapse))
		}
	}
	return answers
}

func (g *register) isCommitting(serial index.Serial) bool {
	if serial.Run != g.last.Run {
		return false
	}
	_, is := g.committing[serial.Number]
	return is
}

func (r *run) claim(who *Sender, number uint64, until time.Time) {
	if len(r.claims) > 0 {
		latest := &r.claims[len(r.claims)-1]
		if latest.holder == who && latest.end == number && latest.until.Equal(until) {
			latest.end++
			return
		}
	}
	r.claims = append(r.claims, spanClaim{span{number, number + 1}, who, until})
	r.claims = r.claims[max(len(r.claims)-maxClaimsPerRun, 0):]
}

// dropClaims gives up all that a sender has claimed.
func (g *register) dropClaims(who *Sender) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for _, r := range g.runs {
		r.claims = slices.DeleteFunc(r.claims, func(c spanClaim) bool { return c.holder == who })
	}
}

// use returns what is known of a run. A new one may take the place of that which has been idle longest.
func (g *register) use(id uint64) *run {
	r := g.runs[id]
	if r == nil {
		if len(g.runs) == maxRuns {
			g.forgetIdlest()
		}
		r = new(run)
		g.runs[id] = r
	}
	g.uses++
	r.lastUse = g.uses
	return r
}

func (g *register) forgetIdlest() {
	var idlest uint64
	earliest := g.uses
	for id, r := range g.runs {
		if r.lastUse <= earliest {
			idlest = id
			earliest = r.lastUse
		}
	}
	delete(g.runs, idlest)
}
