package intake

import (
	"cmp"
	"errors"

	"github.com/usenetdht/usenetdht/frontend/internal/filter"
	"github.com/usenetdht/usenetdht/internal/news/journal"
	"github.com/usenetdht/usenetdht/merkle"
)

var kinds = [...]journal.Kind{
	Stored:    journal.Accepted,
	Mailed:    journal.Mailed,
	Duplicate: journal.Duplicate,
	Rejected:  journal.Refused,
	Deferred:  journal.Deferred,
}

var vias = map[filter.Source]journal.Via{filter.Posted: journal.Post, filter.Fed: journal.Feed, filter.Imported: journal.Import}

// report counts an article's outcome, notes it in the journal, and logs why it was not taken.
func (s *Sender) report(a *arrival) {
	tally := &s.intake.tally
	log := s.intake.config.Log
	switch a.outcome.Fate {
	case Stored:
		if s.role != Member {
			tally.store(a.origin.Peer, a.size)
		}
	case Duplicate:
		if s.role != Member {
			tally.duplicate.Add(1)
		}
	case Rejected:
		tally.reject(a.origin.Peer)
		log.Info("refused an article", "client", a.origin.Address, "id", cmp.Or(a.offered, a.ID, a.origin.ID), "reason", a.outcome.Reason)
	case Deferred:
		tally.deferred.Add(1)
		log.Complain("articles are being deferred", errors.New(a.outcome.Reason))
	case Mailed, Absent:
	}
	if a.origin.Via != "" { // an announcement has been noted where it entered
		log.Note(a.event())
	}
}

func (a *arrival) event() journal.Event {
	e := a.origin
	e.Kind = kinds[a.outcome.Fate]
	e.ID = cmp.Or(a.offered, a.ID, e.ID)
	e.Bytes = a.size
	if a.outcome.Fate != Duplicate {
		e.Detail = a.outcome.Reason
	}
	if a.outcome.Fate == Stored && a.Expiry != merkle.Never {
		e.Expires = int64(a.Expiry)
	}
	if e.Via == journal.Post { // a client that is also a peer posts as itself
		e.Peer = ""
	}
	return e
}
