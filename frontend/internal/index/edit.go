package index

import (
	"slices"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/base/lookup"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/journal"
)

// An edit is a change that is made whole or not at all.
type edit struct {
	*scratch
	index    *Index
	readable *pebble.Batch // joins the batch at the end; mostly nil
	err      error         // the first

	numbering Numbering
	sequence  uint64
	groups    map[string]Group // those that changed
	removed   map[article.Filing]bool
	events    []journal.Event
}

// scratch is the parts of an edit that grow with its articles, and are kept for the next.
type scratch struct {
	batch   *pebble.Batch
	records map[string]Record // of history, those that changed
	entries map[uint64]*Entry // of the log, likewise
	changes *lookup.Changes   // the records again
	filed   []article.Filing
	dropped []uint64 // from the log
	value   []byte
	encoder entryEncoder
}

func newScratch(db *pebble.DB, history *lookup.Table) scratch {
	return scratch{
		batch:   db.NewBatch(pebble.WithMaxRetainedSizeBytes(4 << 20)),
		records: make(map[string]Record),
		entries: make(map[uint64]*Entry),
		changes: history.NewChanges(),
	}
}

// edit runs a change, syncs it, and only then shows it to readers.
func (x *Index) edit(change func(*edit) error) error {
	x.writing.Lock()
	defer x.writing.Unlock()
	e := &edit{
		scratch: &x.scratch, index: x, sequence: x.synced.Load(), numbering: x.numbering,
		groups: make(map[string]Group), removed: make(map[article.Filing]bool),
	}
	defer e.close()

	if err := change(e); err != nil {
		return err
	}
	if e.changesNothing() {
		return e.err
	}
	if err := e.commit(); err != nil {
		return err
	}
	x.history.Show(e.changes)
	x.newest.note(e, x.End())
	x.publish(e)
	if x.config.Note != nil {
		for _, event := range e.events {
			x.config.Note(event)
		}
	}
	return nil
}

func (e *edit) changesNothing() bool {
	return e.batch.Empty() && len(e.records)+len(e.dropped)+len(e.groups) == 0 && e.numbering == e.index.numbering
}

func (e *edit) commit() error {
	e.note(e.raiseLowMarks())
	e.deleteRemoved()
	e.note(e.index.history.Write(e.batch, e.changes))
	for _, g := range e.groups {
		e.set(marksKey(g.id), g.encodeMarks())
	}
	if e.numbering != e.index.numbering {
		value, err := e.numbering.encode()
		e.note(err)
		e.set(numberingKey, value)
	}
	if e.readable != nil {
		e.note(e.batch.Apply(e.readable, nil))
	}
	e.set(lastSequenceKey, kv.Number(e.sequence))
	if e.err != nil {
		return e.err
	}
	return e.batch.Commit(pebble.Sync)
}

func (e *edit) close() {
	e.batch.Reset()
	clear(e.records)
	clear(e.entries)
	e.changes.Reset()
	e.filed = e.filed[:0]
	e.dropped = e.dropped[:0]
	if e.readable != nil {
		_ = e.readable.Close()
	}
}

func (x *Index) publish(e *edit) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.edits++
	x.numbering = e.numbering
	var added []string
	for name, g := range e.groups {
		old, known := x.groups[name]
		if !known {
			added = append(added, name)
		}
		if g.High > old.High {
			g.raised = x.edits
		}
		x.remember(g)
	}
	if len(added) > 0 {
		x.names = slices.Concat(x.names, added) // a new slice: readers keep the old one
		slices.Sort(x.names)
	}
	x.synced.Store(e.sequence)
	close(x.grown)
	x.grown = make(chan struct{})
}

// CheckRoom fails when the disk is too full to add to the index.
func (x *Index) CheckRoom() error { return x.checkRoomAbove(diskReserve) }

func (x *Index) checkRoomAbove(reserve uint64) error {
	return kv.CheckRoom(x.config.FS, x.config.Dir, reserve)
}

func (e *edit) note(err error) {
	if e.err == nil {
		e.err = err
	}
}

func (e *edit) set(key, value []byte) { e.note(e.batch.Set(key, value, nil)) }
func (e *edit) delete(key []byte)     { e.note(e.batch.Delete(key, nil)) }

// group returns a group, even a removed one, with the edit applied.
func (e *edit) group(name string) (Group, bool) {
	if g, edited := e.groups[name]; edited {
		return g, true
	}
	g, known := e.index.groups[name]
	return g, known
}

// history returns a Message-ID's record, with the edit applied.
func (e *edit) history(id string) (Record, error) {
	if r, edited := e.records[id]; edited {
		return r, nil
	}
	return e.index.History(id)
}

func (e *edit) setHistory(id string, r Record) {
	e.records[id] = r
	e.changes.Set(historyKey(id), r.append(make([]byte, 0, usualRecordSize)))
}

// entry returns an entry that history says is logged, with the edit applied.
func (e *edit) entry(sequence uint64) (*Entry, error) {
	if entry := e.entries[sequence]; entry != nil {
		return entry, nil
	}
	entry, found, err := e.index.Entry(sequence)
	if err == nil && !found {
		err = kv.Malformed(logKey(sequence))
	}
	return &entry, err
}
