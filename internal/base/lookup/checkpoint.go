package lookup

import (
	"fmt"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/internal/base/kv"
)

// Checkpoint copies the table and its database into a new folder, by hard links where it can. The
// copy has all that was committed before the call. It has been opened, and has passed every checksum.
func (t *Table) Checkpoint(dir string) error {
	labels, err := t.copyFiles(dir)
	if err != nil {
		return err
	}
	err = kv.CheckCopy(t.config.FS, dir)
	for i := 0; i < len(labels) && err == nil; i++ {
		err = t.checkCopy(dir, labels[i])
	}
	if err != nil {
		return fmt.Errorf("the copy of the index fails its check, so the index or its disk is damaged; keep your last backup: %w", err)
	}
	return nil
}

// copyFiles keeps the list from changing, so that the copy of the database names just these generations.
func (t *Table) copyFiles(dir string) (labels []label, err error) {
	t.listing.Lock()
	defer t.listing.Unlock()
	fs := t.config.FS
	if err := kv.Copy(t.config.DB, fs, dir); err != nil {
		return nil, err
	}
	for _, g := range t.list.generations {
		if err := vfs.LinkOrCopy(fs, fs.PathJoin(t.config.Dir, g.name()), fs.PathJoin(dir, g.name())); err != nil {
			return nil, err
		}
		labels = append(labels, g.label)
	}
	return labels, nil
}

func (t *Table) checkCopy(dir string, l label) error {
	// Damage in the copy is for the caller to report. It must not stop the node under the caller's feet.
	copied := &Table{config: Config{FS: t.config.FS, Dir: dir, KeySize: t.config.KeySize, Damaged: func(error) {}}}
	g, err := copied.openGeneration(l)
	if err != nil {
		return err
	}
	defer func() { _ = g.file.Close() }() // read-only
	const step = wideWindow / lineSize
	lines := make([]byte, wideWindow)
	for bucket := int64(0); bucket < g.Buckets; bucket += step {
		if err := g.readLines(lines[:min(step, g.Buckets-bucket)*lineSize], bucket); err != nil {
			return err
		}
	}
	return (&weave{cursors: []*cursor{g.newCursor()}}).each(t.config.KeySize, func(entry) error { return nil })
}
