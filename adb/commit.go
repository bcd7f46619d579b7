package adb

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/chord"
)

const (
	// maxReplay bounds the bytes that a start after a crash has to read.
	maxReplay = 128 << 20
	// maxDirty is the number of changes after which the tree is refreshed unasked.
	maxDirty = 1 << 18
)

type put struct {
	objects []Object
	records []record
	done    chan error
}

// Put stores objects and returns when they are synced. Concurrent calls share
// their syncs. An object that is stored already keeps the later expiry. The caller
// vouches that each key is the hash of its data.
func (s *Store) Put(objects ...Object) error {
	p := &put{objects, make([]record, len(objects)), make(chan error, 1)}
	for i, o := range objects {
		if len(o.Data) > MaxObjectSize || o.Expiry <= 0 {
			return fmt.Errorf("object %s has %d bytes and expiry %d; it needs at most %d bytes and an expiry",
				o.Key, len(o.Data), o.Expiry, MaxObjectSize)
		}
		p.records[i] = newRecord(objectRecord, o)
	}
	s.puts.Add(p)
	return <-p.done
}

func (s *Store) commit(puts []*put) {
	err := s.write(puts)
	if errors.Is(err, ErrFull) {
		var size int64
		for _, p := range puts {
			for _, r := range p.records {
				size += int64(fileHeaderSize + recordHeaderSize + r.size)
			}
		}
		if err = s.reclaim(size); err == nil {
			err = s.write(puts)
		}
	}
	for _, p := range puts {
		p.done <- err
	}
}

func (s *Store) write(puts []*put) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	count := 0
	for _, p := range puts {
		count += len(p.objects)
	}
	e, tails := s.newEdit(), make(tails)
	e.objects = make(map[chord.ID]location, count)
	for _, p := range puts {
		for i, o := range p.objects {
			old, err := e.locate(o.Key)
			if err != nil {
				return err
			}
			s.plan(e, tails, old, p.records[i], o.Data)
		}
	}
	if len(tails) == 0 {
		return nil
	}
	growth := tails.bytes()
	if room, _, err := s.room(); err != nil || room < growth {
		return cmp.Or(err, ErrFull)
	}
	for f, t := range tails {
		if err := t.write(s.files); err != nil {
			return errors.Join(fmt.Errorf("cannot write %s: %w", f.path, err), s.seal(tails))
		}
	}
	for f, t := range tails {
		s.files.grow(f, t.end)
		f.latest, e.files[f] = max(f.latest, t.latest), true
	}
	if err := e.commit(pebble.NoSync); err != nil {
		return err
	}
	if s.unsynced += growth; s.unsynced > maxReplay {
		s.unsynced = 0
		s.upkeep.Add(struct{}{})
	}
	return nil
}

// plan decides what one object adds to the files and the index.
func (s *Store) plan(e *edit, tails tails, old location, r record, data []byte) {
	if s.barred[r.key] {
		return
	}
	if old.stored() && s.sound(e, r.key, old) {
		if r.expiry <= old.expiry {
			return
		}
		if f := s.files.byNumber[old.file]; r.expiry <= f.bucket && !f.sealed {
			tails.add(f, newRecord(extensionRecord, Object{Key: r.key, Expiry: r.expiry}), nil)
			e.move(r.key, old, location{r.expiry, old.file, old.offset, old.size})
			return
		}
	}
	r.expiry = max(r.expiry, old.expiry)
	f := s.files.current(bucketFor(r.expiry, s.config.Now()))
	e.replace(r.key, old, location{r.expiry, f.number, tails.add(f, r, data), r.size})
}

// sound reports whether a stored copy can stand for a second put of its key.
func (s *Store) sound(e *edit, key chord.ID, l location) bool {
	if _, fresh := e.objects[key]; fresh {
		return true
	}
	_, err := s.read(key, l, nil)
	f := s.files.byNumber[l.file]
	return err == nil && f != nil && !f.doomed
}

// seal retires the files of a failed write. What it left in them is never indexed.
func (s *Store) seal(tails tails) error {
	for f := range tails {
		f.sealed = true
	}
	s.files.closeWriters()
	e := s.newEdit()
	for f, t := range tails {
		start := max(f.size, fileHeaderSize)
		e.files[f], e.remnants = true, append(e.remnants, remnant{file: f.number, offset: start, length: t.end - start})
	}
	return e.commit(pebble.Sync)
}

// keepUp does, off the write path, what keeps recovery and the tree's journal short.
func (s *Store) keepUp([]struct{}) {
	err := s.syncIndex()
	if s.tree.Dirty() > maxDirty {
		err = errors.Join(err, s.refreshTree(s.expiryTime()))
	}
	if err != nil {
		s.config.Log.Error("upkeep of the object index failed", "err", err)
	}
}
