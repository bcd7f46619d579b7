package adb

import (
	"errors"
	"fmt"
	"time"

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
	refill  bool // it is then the only put of its write
	done    chan error
}

// Put stores objects and returns when they are synced. Concurrent calls share
// their syncs. An object that is stored already keeps the later expiry. The caller
// vouches that each key is the hash of its data.
func (s *Store) Put(objects ...Object) error {
	p, err := newPut(objects)
	if err != nil {
		return err
	}
	s.prefetchEntries(objects)
	s.puts.Add(p)
	return <-p.done
}

// Refill is Put for objects that are not new, such as those that repair brings. It takes only
// room that is free, and is never a reason to recycle.
func (s *Store) Refill(objects ...Object) error {
	p, err := newPut(objects)
	if err != nil {
		return err
	}
	p.refill = true
	s.prefetchEntries(objects)
	return s.store([]*put{p}, 0)
}

func newPut(objects []Object) (*put, error) {
	p := &put{objects: objects, records: make([]record, len(objects)), done: make(chan error, 1)}
	for i, o := range objects {
		if len(o.Data) > MaxObjectSize || o.Expiry <= 0 {
			return nil, fmt.Errorf("object %s has %d bytes and expiry %d; it needs at most %d bytes and an expiry",
				o.Key, len(o.Data), o.Expiry, MaxObjectSize)
		}
		p.records[i] = newRecord(objectRecord, o)
	}
	return p, nil
}

// commit serves the puts that have gathered during the last one. They succeed or fail together.
func (s *Store) commit(puts []*put) {
	err := s.store(puts, mostBytes(puts))
	for _, p := range puts {
		p.done <- err
	}
}

// store writes puts. If there is no room, it may recycle some bytes for them, and tries again.
func (s *Store) store(puts []*put, mayRecycle int64) error {
	err := s.write(puts)
	if !errors.Is(err, ErrFull) {
		return err
	}
	makingRoom := s.makingRoom() // before reclaim, which recycles nothing while that holds
	if err := s.reclaim(mayRecycle); err != nil {
		return err
	}
	err = s.write(puts)
	if errors.Is(err, ErrFull) && (makingRoom || s.makingRoom()) && s.Crowded() {
		return ErrMakingRoom
	}
	return err
}

// mostBytes returns the room that the puts need if each object begins a new file.
func mostBytes(puts []*put) (size int64) {
	for _, p := range puts {
		for _, r := range p.records {
			size += int64(fileHeaderSize + recordHeaderSize + r.size)
		}
	}
	return size
}

// write stores the objects that are not there yet, if they all fit.
func (s *Store) write(puts []*put) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	count := 0
	for _, p := range puts {
		count += len(p.objects)
	}
	tails := make(tails)
	e := s.newEdit()
	e.objects = make(map[chord.ID]change, count)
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
	free, _, err := s.room()
	if err != nil {
		return err
	}
	if free < growth {
		s.refused = refusal{growth, time.Now()}
		return ErrFull
	}
	if err := s.append(e, tails); err != nil {
		return err
	}
	if puts[0].refill {
		s.refills.Add(1)
	} else {
		s.owed += min(growth, s.intoHeadroom())
		s.received.Add(growth)
	}
	return nil
}

// append adds the tails to their files, syncs those, and then commits the edit that indexes them.
//
// That order is what makes a Put safe. The index never names bytes that a power cut could
// take away, so no reader sees an object that may yet be lost. The index itself is not
// synced: it records how much of each file it covers, in the same batch as the objects,
// and after a crash Open indexes the rest again.
func (s *Store) append(e *edit, tails tails) error {
	growth := tails.bytes()
	for f, t := range tails {
		if err := t.write(s.files); err != nil {
			return errors.Join(fmt.Errorf("cannot write %s: %w", f.path, err), s.seal(tails))
		}
	}
	for f, t := range tails {
		s.files.grow(f, t.end)
		f.latest = max(f.latest, t.latest)
		f.appended = true
		f.written = s.config.Now()
		e.save(f)
	}
	if err := e.commit(pebble.NoSync); err != nil {
		return err
	}
	s.unsynced += growth
	if s.unsynced > maxReplay {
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
	delete(s.leaving, r.key) // the caller counts on this copy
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
	e.count(f, tally{loose: looseBytes(data)})
}

// sound reports whether a stored copy can stand for a second put of its key.
func (s *Store) sound(e *edit, key chord.ID, l location) bool {
	if _, fresh := e.objects[key]; fresh {
		return true
	}
	_, _, err := s.readRecord(key, l, new([]byte))
	f := s.files.byNumber[l.file]
	return err == nil && f != nil && !f.doomed
}

// seal retires the files of a failed write.
//
// After a failed sync the kernel may go on showing bytes that will never reach the disk, and
// a second sync may succeed without writing them. So what the write left is never indexed,
// nor replayed, and nothing is appended after it. It is kept as a remnant, for Erase.
func (s *Store) seal(tails tails) error {
	for f := range tails {
		f.sealed = true
	}
	s.files.closeWriters()
	e := s.newEdit()
	for f, t := range tails {
		start := max(f.size, fileHeaderSize)
		e.save(f)
		e.remnants = append(e.remnants, remnant{file: f.number, offset: start, length: t.end - start})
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
