package adb

import (
	"errors"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/base/lookup"
	"github.com/usenetdht/usenetdht/merkle"
)

// An edit is a change to the index that is made whole or not at all. Its user holds Store.writing.
type edit struct {
	store    *Store
	objects  map[chord.ID]change
	files    map[*file]tally // those that are to be stored, with their new tallies
	remnants []remnant
}

// A change is where the tree has known an object to be, and where it is now.
type change struct{ before, after location }

func (s *Store) newEdit() *edit {
	return &edit{store: s, objects: make(map[chord.ID]change), files: make(map[*file]tally)}
}

// locate is Store.locate with the edit applied.
func (e *edit) locate(key chord.ID) (location, error) {
	if c, edited := e.objects[key]; edited {
		return c.after, nil
	}
	return e.store.locate(key)
}

// count adds to a file's tally.
func (e *edit) count(f *file, more tally) {
	t, edited := e.files[f]
	if !edited {
		t = f.tally
	}
	e.files[f] = t.plus(more)
}

// save has the index take a file's present state.
func (e *edit) save(f *file) { e.count(f, tally{}) }

// move changes an object's location. Either may be the zero location.
func (e *edit) move(key chord.ID, from, to location) {
	files := e.store.files.byNumber
	if from.stored() {
		e.count(files[from.file], tally{objects: -1, bytes: -int64(from.size)})
	}
	if to.stored() {
		e.count(files[to.file], tally{objects: 1, bytes: int64(to.size)})
	}
	c, edited := e.objects[key]
	if !edited {
		c.before = from
	}
	c.after = to
	e.objects[key] = c
}

// replace is move where the old copy, if there is one, stays behind in its file.
func (e *edit) replace(key chord.ID, from, to location) {
	if from.stored() && (from.file != to.file || from.offset != to.offset) {
		e.remnants = append(e.remnants, remnantAt(key, from))
	}
	e.move(key, from, to)
}

// commit writes the edit to the index, and only then shows it to readers.
func (e *edit) commit(options *pebble.WriteOptions) error {
	return e.commitIn(e.store.db.NewBatch(), options)
}

// commitIn is commit, with what a batch holds already. It closes the batch.
func (e *edit) commitIn(batch *pebble.Batch, options *pebble.WriteOptions) error {
	s := e.store
	changes := s.table.NewChanges()
	if err := errors.Join(e.fillObjects(batch, changes), e.fillFiles(batch)); err != nil {
		return errors.Join(err, batch.Close())
	}
	return s.index.commit(batch, options, func() {
		s.table.Show(changes)
		for f, t := range e.files {
			s.retally(f, t)
		}
	})
}

// fillObjects puts the new locations in a batch, together with their changes to the tree.
func (e *edit) fillObjects(batch *pebble.Batch, changes *lookup.Changes) error {
	var touched []chord.ID
	added := make([]merkle.Entry, 0, len(e.objects))
	value := make([]byte, 0, maxLocationSize)
	changes.Grow(len(e.objects), maxLocationSize/2) // few are longer
	for key, c := range e.objects {
		changes.Set(lookup.Key(key), c.after.append(value))
		switch {
		case c.after.expiry == c.before.expiry: // the tree knows nothing of places
		case c.before.stored():
			touched = append(touched, key)
		default:
			added = append(added, merkle.Entry{Key: key, Expiry: c.after.expiry})
		}
	}
	s := e.store
	return errors.Join(s.table.Write(batch, changes), s.tree.Add(batch, added), s.tree.Mark(batch, touched))
}

func (e *edit) fillFiles(batch *pebble.Batch) (err error) {
	for _, r := range e.remnants {
		err = errors.Join(err, batch.Set(r.indexKey(), kv.Number(uint64(r.length)), nil))
	}
	for f, t := range e.files {
		err = errors.Join(err, batch.Set(fileKey(f.number), f.encode(t), nil))
		if f.misfiled {
			err = errors.Join(err, batch.Set(misfileKey(f.number), nil, nil))
		}
	}
	return errors.Join(err, batch.Set(lastFileKey, kv.Number(e.store.files.last), nil))
}
