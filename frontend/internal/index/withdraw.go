package index

import (
	"slices"

	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/journal"
)

const (
	// maxAwaitedLocks bounds what cancels for an article that has not come can store.
	maxAwaitedLocks = 128
	// maxLastingControl is the size up to which a cancel is kept as long as its target, even without the key.
	maxLastingControl = 32 << 10
)

// A Withdrawal is the right to hide one article at this site.
type Withdrawal struct {
	Target   string
	Locks    []string // it has the right if the article has one of these
	Unlocked bool     // or has no Cancel-Lock at all
	Forced   bool     // or in any case
	Cause    Cause
}

// A Cause is what the journal says of an article that is not shown.
type Cause struct {
	Kind   journal.Kind // Hidden, Cancelled or WrittenOff
	Detail string
}

func (e *edit) tell(id string, c Cause) {
	e.events = append(e.events, journal.Event{Kind: c.Kind, ID: id, Detail: c.Detail})
}

func (w Withdrawal) applies(h article.Header) bool {
	return w.Forced || w.Unlocked && h.Find("Cancel-Lock") == nil || len(w.Locks) > 0 && h.LockedWith(w.Locks)
}

// Withstands reports whether a withdrawal's target is listed, and would stay so.
func (x *Index) Withstands(w Withdrawal) (bool, error) {
	record, target, found, err := x.Find(w.Target)
	return found && record.State != Hidden && !w.applies(target.Header), err
}

// Outlasted returns the article that another withdraws and must be kept as long as, or nil.
// Otherwise a site that joins later would see only the target.
func (x *Index) Outlasted(by *Announcement) (*Announcement, error) {
	id := by.Header.Withdraws()
	if id == "" || by.Imported {
		return nil, nil
	}
	_, target, found, err := x.Find(id)
	if err != nil || !found {
		return nil, err
	}
	verb, _ := by.Header.Control()
	hasKey := target.Header.LockedWith(article.CancelLocks(by.Header.Get("Cancel-Key")))
	if hasKey || verb != "" && by.Size() < maxLastingControl {
		return &target.Announcement, nil
	}
	return nil, nil
}

// Withdraw hides articles, also those that have yet to come.
func (x *Index) Withdraw(ids []string, cause Cause) error {
	return x.editEach(ids, func(e *edit, id string) error {
		return e.withdraw(Withdrawal{Target: id, Forced: true, Cause: cause})
	})
}

// Purge removes articles from the log, and bars their IDs for ever. History keeps their keys.
func (x *Index) Purge(ids []string) error {
	return x.editEach(ids, func(e *edit, id string) error {
		record, err := e.history(id)
		if err != nil || record.State == Purged {
			return err
		}
		if record.Logged() {
			entry, err := e.entry(record.Sequence)
			if err != nil {
				return err
			}
			e.drop(entry)
		}
		e.setHistory(id, Record{State: Purged, Key: record.Key})
		return nil
	})
}

func (x *Index) editEach(ids []string, change func(*edit, string) error) error {
	for some := range slices.Chunk(ids, expireStep) {
		err := x.edit(func(e *edit) (err error) {
			for i := 0; i < len(some) && err == nil; i++ {
				err = change(e, some[i])
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (e *edit) withdraw(w Withdrawal) error {
	record, err := e.history(w.Target)
	if err != nil {
		return err
	}
	switch record.State {
	case Unknown, Refused:
		record.forgetAt = e.index.forgetTime(e.index.config.Now())
		fallthrough
	case Awaited:
		old := record.awaiting
		if w.Forced && !old.Forced { // whether any other has the right is known only when the article comes
			e.tell(w.Target, w.Cause)
		}
		locks := slices.Concat(old.Locks, w.Locks)
		w.Locks = locks[max(len(locks)-maxAwaitedLocks, 0):]
		w.Unlocked = w.Unlocked || old.Unlocked
		w.Forced = w.Forced || old.Forced
		e.setHistory(w.Target, Record{State: Awaited, awaiting: w, forgetAt: record.forgetAt})
	case Listed, Unjudged:
		entry, err := e.entry(record.Sequence)
		if err != nil || !w.applies(entry.Header) {
			return err
		}
		e.unlist(entry)
		entry.Hidden = true
		e.log(entry)
		record.State = Hidden
		e.setHistory(w.Target, record)
		e.tell(w.Target, w.Cause)
	case Hidden, Expired, Purged:
	}
	return nil
}
