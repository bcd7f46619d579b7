package index

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/internal/kv"
)

// An edit is a change that is made whole or not at all.
type edit struct {
	index    *Index
	batch    *pebble.Batch
	probe    kv.Probe
	err      error            // the first
	groups   map[string]Group // those that changed
	sequence uint64
}

// edit runs a change, syncs it, and only then shows it to readers.
func (x *Index) edit(change func(*edit) error) error {
	x.writing.Lock()
	defer x.writing.Unlock()
	probe, err := kv.NewProbe(x.db)
	if err != nil {
		return err
	}
	defer probe.Close()
	e := &edit{index: x, batch: x.db.NewBatch(), probe: probe, groups: make(map[string]Group), sequence: x.synced.Load()}
	defer func() { _ = e.batch.Close() }()

	if err := change(e); err != nil || e.batch.Empty() {
		return err
	}
	for _, g := range e.groups {
		e.set(marksKey(g.id), g.encodeMarks())
	}
	if e.set(lastSequenceKey, kv.Number(e.sequence)); e.err != nil {
		return e.err
	}
	if err := e.batch.Commit(pebble.Sync); err != nil {
		return err
	}
	x.publish(e)
	return nil
}

func (x *Index) publish(e *edit) {
	x.mu.Lock()
	defer x.mu.Unlock()
	var added []string
	for name, g := range e.groups {
		if _, known := x.groups[name]; !known {
			added = append(added, name)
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

// checkRoom fails when the disk is too full to add to the index.
func (x *Index) checkRoom() error {
	disk, err := x.config.FS.GetDiskUsage(x.config.Dir)
	if err == nil && disk.AvailBytes < diskReserve {
		return fmt.Errorf("the disk of %s has only %d bytes free", x.config.Dir, disk.AvailBytes)
	}
	return nil
}

func (e *edit) set(key, value []byte) { e.err = errors.Join(e.err, e.batch.Set(key, value, nil)) }
func (e *edit) delete(key []byte)     { e.err = errors.Join(e.err, e.batch.Delete(key, nil)) }

// group returns a group, even a removed one, with the edit applied.
func (e *edit) group(name string) (Group, bool) {
	if g, edited := e.groups[name]; edited {
		return g, true
	}
	g, known := e.index.groups[name]
	return g, known
}
