package index

import (
	"context"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/base/pace"
	"github.com/usenetdht/usenetdht/merkle"
)

const expireStep = 2000 // articles in one edit, which holds up intake

// KeepExpiring calls Expire whenever something may be due, until ctx ends.
func (x *Index) KeepExpiring(ctx context.Context, failed func(error)) {
	for ctx.Err() == nil {
		more, err := x.Expire()
		if err != nil {
			failed(err)
		}
		if !more || err != nil {
			pace.Sleep(ctx, time.Second)
		}
	}
}

// Expire removes some of the articles and history entries that are due, and
// reports whether there may be more.
func (x *Index) Expire() (more bool, err error) {
	for _, step := range []func() (bool, error){x.restampSome, x.expireDue, x.sweepRecycled, x.dropChanges} {
		left, err := step()
		if err != nil {
			return false, err
		}
		more = more || left
	}
	return more, nil
}

func (x *Index) expireDue() (more bool, err error) {
	due := x.Due().Unix()
	err = x.edit(func(e *edit) error {
		done := 0
		step := func(key []byte) error {
			e.delete(key)
			done++
			if done >= expireStep {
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
				e.expire(&entry)
			}
			return step(key)
		})
		if err != nil || done > 0 { // history is judged only as it is stored
			more = true
			return err
		}
		if len(x.config.Restampings().Unfinished()) > 0 { // see changes.go
			return nil
		}
		err = kv.Scan(x.db, forgetKey(0, ""), forgetKey(max(min(due, x.config.Now().Unix()), 0)+1, ""), func(key, _ []byte) error {
			id := string(key[len(forgetKey(0, "")):])
			r, err := e.history(id)
			if err != nil {
				return err
			}
			if !r.Logged() && r.State != Purged {
				e.delete(historyKey(id))
			}
			return step(key)
		})
		more = done >= expireStep
		return err
	})
	return more, err
}

func (e *edit) expire(entry *Entry) {
	e.drop(entry)
	date, _ := entry.Header.Date() // with none, it is too old already
	e.setHistory(entry.ID, Record{State: Expired})
	e.forgetLater(entry.ID, date)
}

// forgetLater leaves an ID in history until an article of some date would be too old.
func (e *edit) forgetLater(id string, date time.Time) {
	if maxAge := e.index.config.MaxAge; maxAge > 0 {
		e.set(forgetKey(max(date.Add(maxAge).Unix()+1, 0), id), nil)
	}
}
