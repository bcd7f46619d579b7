package intake

import (
	"github.com/usenetdht/usenetdht/frontend/internal/access"
	"github.com/usenetdht/usenetdht/internal/news/journal"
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
	claimant *claimant
	lane     *lane // nil until its first article
}

// NewSender returns a Sender, which the caller must close.
func (in *Intake) NewSender(client *access.Client, role Role) *Sender {
	s := &Sender{intake: in, client: client, role: role, claims: in.offers, claimant: new(claimant)}
	if role == Member {
		s.claims = in.announcements
	}
	return s
}

// Close gives up the sender's claims.
func (s *Sender) Close() {
	s.claimant.gone.Store(true)
	if s.role == Member {
		s.intake.pipeline.serials.dropClaims(s)
	}
}

func (s *Sender) newArrival(offered string, size int64) *arrival {
	a := &arrival{sender: s, offered: offered, size: size}
	a.origin = journal.Event{Peer: s.client.Rights.Peer, User: s.client.User, Address: s.client.Addr}
	a.done = make(chan struct{})
	return a
}
