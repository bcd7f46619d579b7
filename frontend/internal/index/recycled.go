package index

import (
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/merkle"
)

// A sweep is one search of the index for recycled articles.
//
// They lie among newer articles that are not due, so a search cannot simply take the first keys,
// as expiry does. It runs once after each start and each change to the recyclings. An article
// that arrives later is checked as it is added.
type sweep struct {
	recyclings []article.Recycling
	next       []byte // the expiry key to go on from; nil at the end
}

func wasRecycled(a *Announcement, recyclings []article.Recycling) bool {
	stamped := a.Entered
	if a.Restamped.After(stamped) { // a horizon says nothing of an expiry time that was given later
		stamped = a.Restamped
	}
	return a.Expiry.Passed(article.RecycledUntil(recyclings, stamped))
}

// sweepRecycled removes some of the articles that have been recycled, and reports whether there may be more.
func (x *Index) sweepRecycled() (more bool, err error) {
	x.sweeping.Lock()
	defer x.sweeping.Unlock()
	recyclings := x.config.Recycled()
	if !slices.Equal(recyclings, x.sweep.recyclings) {
		x.sweep = sweep{recyclings, expiryKey(0, 0)}
	}
	if x.sweep.next == nil || !x.Restamped(x.config.Restampings().Edition()) {
		return false, nil
	}
	furthest := max(article.RecycledUntil(recyclings, time.Time{}).Unix(), 0)
	var next []byte
	err = x.edit(func(e *edit) error {
		done := 0
		return kv.Scan(x.db, x.sweep.next, expiryKey(merkle.Expiry(furthest+1), 0), func(key, _ []byte) error {
			if done == expireStep {
				next = slices.Clone(key)
				return kv.ErrStop
			}
			done++
			entry, found, err := x.Entry(lastNumber(key))
			if err == nil && found && wasRecycled(&entry.Announcement, recyclings) {
				e.expire(&entry)
				e.delete(key)
			}
			return err
		})
	})
	if err != nil {
		return false, err
	}
	x.sweep.next = next
	return next != nil, nil
}
