package index

import (
	"errors"
	"time"

	"github.com/usenetdht/usenetdht/internal/kv"
	"github.com/usenetdht/usenetdht/merkle"
)

const expireStep = 2000 // articles in one edit, which holds up intake

// Expire removes some of the articles and history entries that are due, and
// reports whether there may be more.
func (x *Index) Expire() (more bool, err error) {
	due := x.config.Due().Unix()
	err = x.edit(func(e *edit) error {
		removed, done := make(map[Filing]bool), 0
		step := func(key []byte) error {
			e.delete(key)
			if done++; done >= expireStep {
				return kv.ErrStop
			}
			return nil
		}
		err := kv.Scan(x.db, expiryKey(0, 0), expiryKey(merkle.Expiry(max(due, 0)+1), 0), func(key, _ []byte) error {
			entry, found, err := x.Entry(lastNumber(key))
			if err != nil {
				return err
			}
			if found {
				e.unfile(entry.Filings, removed)
				e.delete(logKey(entry.Sequence))
				date, _ := entry.Header.Date() // with none, it is too old already
				e.rememberGone(entry.ID, Expired, date)
			}
			return step(key)
		})
		if err != nil || done > 0 { // history is judged only as it is stored
			more = true
			return errors.Join(err, e.raiseLowMarks(removed))
		}
		err = kv.Scan(x.db, forgetKey(0, ""), forgetKey(max(min(due, x.config.Now().Unix()), 0)+1, ""), func(key, _ []byte) error {
			var r Record
			id := string(key[len(forgetKey(0, "")):])
			if _, err := e.probe.Get(historyKey(id), r.decode); err != nil {
				return err
			}
			if !r.Logged() {
				e.delete(historyKey(id))
			}
			return step(key)
		})
		more = done >= expireStep
		return err
	})
	return more, err
}

// rememberGone leaves an ID in history until an offer of it would be too old.
func (e *edit) rememberGone(id string, state State, date time.Time) {
	e.set(historyKey(id), (&Record{State: state}).encode())
	if maxAge := e.index.config.MaxAge; maxAge > 0 {
		e.set(forgetKey(max(date.Add(maxAge).Unix()+1, 0), id), nil)
	}
}

// unfile deletes an article's rows, and notes them in removed.
func (e *edit) unfile(filings []Filing, removed map[Filing]bool) {
	for _, f := range filings {
		if g, _ := e.group(f.Group); f.Number >= g.Low { // else the row went when its group was removed
			e.delete(rowKey(g.id, f.Number))
			g.Count--
			e.groups[f.Group], removed[f] = g, true
		}
	}
}

// raiseLowMarks moves each low mark whose article was removed to the next that is left.
func (e *edit) raiseLowMarks(removed map[Filing]bool) error {
	for name, g := range e.groups {
		if !removed[Filing{name, g.Low}] {
			continue
		}
		from := rowKey(g.id, g.Low)
		g.Low = g.High + 1
		err := kv.Scan(e.index.db, from, rowKey(g.id, g.High+1), func(key, _ []byte) error {
			if removed[Filing{name, lastNumber(key)}] {
				return nil
			}
			g.Low = lastNumber(key)
			return kv.ErrStop
		})
		if err != nil {
			return err
		}
		e.groups[name] = g
	}
	return nil
}
