package intake

import (
	"cmp"
	"errors"

	"github.com/usenetdht/usenetdht/frontend/internal/access"
)

// A Role is what a sender is to this front end.
type Role int

// The roles.
const (
	Outsider Role = iota // a reader or an outside peer
	Member               // another front end of the cluster
	Operator             // of this node
)

// A Sender is one client's way in. Its articles are numbered in the order in which it
// hands them in. It is for one goroutine, but for Release.
type Sender struct {
	intake *Intake
	client *access.Client
	role   Role

	claims   *claims
	claimant claimant
	lane     *lane // nil until its first article
}

// NewSender returns a Sender, which the caller must close.
func (in *Intake) NewSender(client *access.Client, role Role) *Sender {
	s := &Sender{intake: in, client: client, role: role, claims: in.offers}
	if role == Member {
		s.claims = in.announcements
	}
	return s
}

// Close gives up the sender's claims.
func (s *Sender) Close() { s.claims.releaseAll(&s.claimant) }

func (s *Sender) newArrival(offered string, size int64) *arrival {
	a := &arrival{sender: s, offered: offered, peer: s.client.Rights.Peer, size: size}
	a.done = make(chan struct{})
	return a
}

// report counts an article's outcome, and logs why it was not taken.
func (s *Sender) report(a *arrival) {
	tally := &s.intake.tally
	log := s.intake.config.Log
	switch a.outcome.Fate {
	case Stored:
		if s.role != Member {
			tally.store(a.peer, a.size)
		}
	case Duplicate:
		if s.role != Member {
			tally.duplicate.Add(1)
		}
	case Rejected:
		tally.rejected.Add(1)
		log.Info("refused an article", "client", s.client.Addr, "id", cmp.Or(a.offered, a.ID), "reason", a.outcome.Reason)
	case Deferred:
		tally.deferred.Add(1)
		log.Complain("articles are being deferred", errors.New(a.outcome.Reason))
	case Mailed, Absent:
	}
}
