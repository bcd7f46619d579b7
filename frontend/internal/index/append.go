package index

import (
	"time"

	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/journal"
	"github.com/usenetdht/usenetdht/merkle"
)

// An Arrival is an article to be added.
type Arrival struct {
	Announcement
	HeldBy LogID
	// Groups are where to file it. With none, it is logged and passed on, but hidden.
	Groups []string
	// Objection says why it has no Groups.
	Objection string
	// Numbers, if there are any, are where another server has filed it. They take the
	// place of Groups, and are also given to an article that is here already.
	Numbers []article.Filing
	// Clash is set to one of the Numbers that another article has had.
	Clash article.Filing
	Local bool
	// Unjudged puts it on the Docket, if it has Groups.
	Unjudged bool
	// Withdraws is the article that it cancels, if it has a target.
	Withdraws Withdrawal
	// Refused means that only its ID is to be remembered.
	Refused bool
	// Bare means that it is only an ID and Numbers.
	Bare bool
}

// An Outcome says what became of an Arrival.
type Outcome int

// The outcomes.
const (
	Added     Outcome = iota
	Present           // the same object is logged under this ID
	Duplicate         // another object has the ID, or had it
	Absent            // it was Bare, and its article is not here, or is lost
)

// Append logs, numbers and indexes articles, and returns when that is synced.
func (x *Index) Append(arrivals []*Arrival) ([]Outcome, error) {
	if err := x.CheckRoom(); err != nil {
		return nil, err
	}
	outcomes := make([]Outcome, len(arrivals))
	err := x.edit(func(e *edit) (err error) {
		x.noteArrivalTime()
		for i := 0; i < len(arrivals) && err == nil; i++ {
			outcomes[i], err = e.arrive(arrivals[i])
		}
		return err
	})
	return outcomes, err
}

// noteArrivalTime never goes back, so that the log can be searched by time.
func (x *Index) noteArrivalTime() { x.lastArrival = max(x.lastArrival, x.config.Now().Unix()) }

func (e *edit) arrive(a *Arrival) (Outcome, error) {
	record, err := e.history(a.ID)
	switch {
	case err != nil:
	case a.Refused:
		e.refuse(a.ID, record)
	case record.Announced():
		err = e.takeNumbers(record, a)
		if a.Bare && e.index.Lost(a.ID, record.State) {
			return Absent, err
		}
		if record.Logged() && record.Key == a.Key {
			if a.Local && e.index.anyLost.Load() { // its object has just been put
				e.delete(lostKey(a.ID))
			}
			return Present, err
		}
		return Duplicate, err
	case a.Bare:
		return Absent, nil
	default:
		err = e.add(a, record.awaiting.applies(a.Header))
		if err == nil && a.Withdraws.Target != "" {
			err = e.withdraw(a.Withdraws)
		}
	}
	return Added, err
}

// takeNumbers gives an article that is here already the numbers that an arrival brings.
func (e *edit) takeNumbers(record Record, a *Arrival) error {
	switch {
	case len(a.Numbers) == 0:
	case record.State == Listed:
		return e.renumber(record.Sequence, a)
	case record.State == Unjudged:
		return e.promiseNumbers(record, a)
	}
	return nil
}

func (e *edit) refuse(id string, old Record) {
	if old.State == Unknown {
		e.setHistory(id, Record{State: Refused, forgetAt: e.index.forgetTime(e.index.config.Now())})
	}
}

func (e *edit) add(a *Arrival, withdrawn bool) error {
	e.sequence++
	entry := Entry{
		Announcement: a.Announcement, Sequence: e.sequence, Arrived: time.Unix(e.index.lastArrival, 0),
		HeldBy: a.HeldBy, Hidden: withdrawn || len(a.Groups) == 0, Local: a.Local,
	}
	if _, err := e.restamp(&entry); err != nil { // it may come from a front end that was away
		return err
	}
	record := Record{State: Listed, Key: a.Key, Sequence: entry.Sequence, BodyBytes: a.BodyBytes}
	switch {
	case len(a.Groups) == 0:
		record.State = Hidden
		e.tell(a.ID, Cause{journal.Hidden, a.Objection})
	case withdrawn:
		record.State = Hidden
		e.tell(a.ID, Cause{journal.Cancelled, "it was withdrawn before it came"})
	case a.Unjudged:
		record.State = Unjudged
		entry.Hidden = true
		e.holdForVerdict(entry.Sequence, a)
	case len(a.Numbers) > 0:
		e.fileAt(&entry, a)
	case e.numbering.Mode == Giving:
		e.fileNext(&entry, a.Groups)
	default:
		entry.unnumbered = a.Groups
		e.set(pendingKey(entry.Sequence), nil)
	}
	e.setHistory(a.ID, record)
	e.log(&entry)
	e.schedule(&entry)
	return nil
}

// schedule enters an article among those that will expire, if it ever does.
func (e *edit) schedule(entry *Entry) {
	switch {
	case wasRecycled(&entry.Announcement, e.index.config.Recycled()):
		e.set(expiryKey(0, entry.Sequence), nil) // due at once
	case entry.Expiry != merkle.Never:
		e.set(expiryKey(entry.Expiry, entry.Sequence), nil)
	}
}
