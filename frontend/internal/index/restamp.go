package index

import (
	"context"
	"encoding/binary"
	"slices"

	"github.com/usenetdht/usenetdht/internal/base/kv"
)

// A restampRun is one pass over the log, by one edition. An article that is added after
// the pass has begun is restamped as it arrives.
type restampRun struct{ edition, reached, end uint64 }

func (r *restampRun) encode() []byte {
	return slices.Concat(kv.Number(r.edition), kv.Number(r.reached), kv.Number(r.end))
}

func (r *restampRun) decode(b []byte) error {
	if len(b) != 24 {
		return kv.Malformed(restampingKey)
	}
	*r = restampRun{binary.BigEndian.Uint64(b), binary.BigEndian.Uint64(b[8:]), binary.BigEndian.Uint64(b[16:])}
	return nil
}

func (x *Index) loadRestamped() error {
	var run restampRun
	_, err := kv.Get(x.db, restampingKey, run.decode)
	if run.reached >= run.end {
		x.restamped.Store(run.edition)
	}
	return err
}

// Restamped reports whether the whole log has been through an edition of the restampings.
func (x *Index) Restamped(edition uint64) bool { return edition == 0 || x.restamped.Load() == edition }

// restampSome takes the pass a step further, and reports whether there is more to do.
func (x *Index) restampSome() (more bool, err error) {
	edition := x.config.Restampings().Edition()
	if x.Restamped(edition) {
		return false, nil
	}
	if err := x.checkRoomAbove(diskReserve / 2); err != nil { // it goes on after intake has stopped, to free the disk
		return false, err
	}
	var run restampRun
	err = x.edit(func(e *edit) error {
		if _, err := kv.Get(x.db, restampingKey, run.decode); err != nil {
			return err
		}
		if run.edition != edition {
			run = restampRun{edition: edition, end: x.End()}
		}
		entries, reached, err := x.read(run.reached, expireStep)
		if err != nil {
			return err
		}
		run.reached = reached
		e.set(restampingKey, run.encode())
		return e.restampLogged(entries)
	})
	if err == nil && run.reached >= run.end {
		x.restamped.Store(edition)
	}
	return true, err
}

func (e *edit) restampLogged(entries []Entry) error {
	due := e.index.Due()
	for i := range entries {
		entry := &entries[i]
		scheduled := expiryKey(entry.Expiry, entry.Sequence)
		changed, err := e.restamp(entry)
		if err != nil {
			return err
		}
		if !changed {
			continue
		}
		e.delete(scheduled)
		if entry.Expiry.Passed(due) { // to write it first would take room, which may be why it is going
			e.expire(entry)
			continue
		}
		e.save(entry)
		e.schedule(entry)
	}
	return nil
}

// restamp brings an entry's expiry up to date, and enters it in the change list if the stores may need that.
// They may even if it has come restamped, since the front end that sent it may be gone when they ask.
func (e *edit) restamp(entry *Entry) (changed bool, err error) {
	all := e.index.config.Restampings()
	before := entry.Announcement
	if err := e.index.applyRestampings(all, &entry.Announcement); err != nil {
		return false, err
	}
	if !entry.Restamped.IsZero() && all.awaits(entry.Restamped) {
		e.noteChange(entry)
	}
	return entry.Expiry != before.Expiry || !entry.Restamped.Equal(before.Restamped), nil
}

func (x *Index) applyRestampings(all Restampings, a *Announcement) error {
	if !all.concern(a) {
		return nil
	}
	target, err := x.Outlasted(a)
	if err == nil {
		all.apply(a, target)
	}
	return err
}

// A Tally is some articles and their size.
type Tally struct{ Articles, Bytes int64 }

func (t *Tally) add(a *Announcement) {
	t.Articles++
	t.Bytes += a.Size()
}

// A Forecast is what a Restamping would do to the articles of one front end.
type Forecast struct {
	Gone          Tally // at once
	Sooner, Later Tally // than they would have gone
	Unchanged     Tally
}

// Foresee returns what one more Restamping would do. It changes nothing.
func (x *Index) Foresee(ctx context.Context, next Restamping) (f Forecast, err error) {
	ordered := x.config.Restampings()
	end := x.End()
	for reached := uint64(0); reached < end && ctx.Err() == nil; {
		var entries []Entry
		entries, reached, err = x.read(reached, maxReadEntries)
		if err != nil {
			return f, err
		}
		for i := range entries {
			if err := x.foresee(&f, &entries[i].Announcement, ordered, next); err != nil {
				return f, err
			}
		}
	}
	return f, ctx.Err()
}

func (x *Index) foresee(f *Forecast, a *Announcement, ordered Restampings, next Restamping) error {
	if err := x.applyRestampings(ordered, a); err != nil {
		return err
	}
	before := a.Expiry
	if before.Passed(next.At) || wasRecycled(a, next.Recycled) {
		return nil
	}
	if err := x.applyRestampings(Restampings{next}, a); err != nil {
		return err
	}
	switch {
	case a.Expiry.Passed(next.At):
		f.Gone.add(a)
	case a.Expiry < before:
		f.Sooner.add(a)
	case a.Expiry > before:
		f.Later.add(a)
	default:
		f.Unchanged.add(a)
	}
	return nil
}
