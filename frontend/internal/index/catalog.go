package index

import (
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/news/journal"
	"github.com/usenetdht/usenetdht/merkle"
)

// A Catalog is an index as an audit sees it: the objects that its articles need, and those that are lost.
type Catalog struct{ x *Index }

// Catalog returns the index's catalog.
func (x *Index) Catalog() Catalog { return Catalog{x} }

// An Item is an article that a front end lists, and the object that it needs.
type Item struct {
	ID     string
	Key    chord.ID
	Expiry merkle.Expiry
}

// End returns the last place in the catalog. Places count from 1, in order of arrival.
func (c Catalog) End() uint64 { return c.x.End() }

// Read returns the items in up to limit of the places after one, and the place to go on after.
func (c Catalog) Read(after uint64, limit int) (items []Item, reached uint64, err error) {
	entries, reached, err := c.x.read(after, limit)
	for i := range entries {
		if e := &entries[i]; !e.Hidden {
			items = append(items, Item{e.ID, e.Key, e.Expiry})
		}
	}
	return items, reached, err
}

// Wanted returns an article's item, unless the article has gone or is about to.
func (c Catalog) Wanted(id string) (item Item, wanted bool, err error) {
	record, err := c.x.History(id)
	if err != nil || record.State != Listed {
		return item, false, err
	}
	e, found, err := c.x.Entry(record.Sequence)
	return Item{e.ID, e.Key, e.Expiry}, found && !c.going(&e), err
}

// going reports whether an article's time is over, though it is still logged.
func (c Catalog) going(e *Entry) bool {
	return e.Expiry.Passed(c.x.config.Due()) || wasRecycled(&e.Announcement, c.x.config.Recycled())
}

// NoteLost notes that no store has some articles. Intake then takes them again.
func (c Catalog) NoteLost(ids []string) error {
	return c.x.editEach(ids, func(e *edit, id string) error {
		c.x.anyLost.Store(true)
		e.set(lostKey(id), nil)
		return nil
	})
}

// NoteFound undoes NoteLost.
func (c Catalog) NoteFound(ids []string) error {
	err := c.x.editEach(ids, func(e *edit, id string) error {
		e.delete(lostKey(id))
		return nil
	})
	if err != nil {
		return err
	}
	return c.x.seeIfAnyLost()
}

// AnyLost reports whether any article is noted as lost.
func (c Catalog) AnyLost() bool { return c.x.anyLost.Load() }

// Lost returns some of the IDs that are noted as lost, in order, from after one on.
func (c Catalog) Lost(after string, limit int) (ids []string, err error) {
	err = kv.Scan(c.x.db, lostKey(after+"\x00"), []byte{lostPrefix + 1}, func(key, _ []byte) error {
		ids = append(ids, string(key[1:]))
		if len(ids) == limit {
			return kv.ErrStop
		}
		return nil
	})
	return ids, err
}

// WriteOff expires those of some articles that are noted as lost, and returns how many that was.
func (c Catalog) WriteOff(ids []string) (count int, err error) {
	err = c.x.editEach(ids, func(e *edit, id string) error {
		record, err := e.history(id)
		if err != nil || !c.x.Lost(id, record.State) {
			return err
		}
		entry, err := e.entry(record.Sequence)
		if err != nil {
			return err
		}
		e.expire(entry)
		e.delete(lostKey(id))
		e.tell(id, Cause{journal.WrittenOff, "by the operator, since no node had a copy"})
		count++
		return nil
	})
	return count, err
}

// Lost reports whether an article, of which history has some record, is listed and yet in no store.
func (x *Index) Lost(id string, state State) bool {
	if state != Listed || !x.anyLost.Load() {
		return false
	}
	noted, _ := kv.Get(x.db, lostKey(id), func([]byte) error { return nil }) // in doubt it is a duplicate
	return noted
}

func (x *Index) seeIfAnyLost() error {
	x.writing.Lock()
	defer x.writing.Unlock()
	first, err := x.Catalog().Lost("", 1)
	x.anyLost.Store(len(first) > 0)
	return err
}
