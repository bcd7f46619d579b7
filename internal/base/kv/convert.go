package kv

import (
	"fmt"
	"slices"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"golang.org/x/time/rate"
)

const (
	conversionStep = 1 << 14 // keys
	// ConversionReserve is the least that must stay free on the disk of a database that is being converted.
	ConversionReserve = 64 << 20
)

// A Conversion moves the keys of one letter out of an earlier layout, in steps. Each step removes the
// keys that it has moved, in the same batch. So after a crash it goes on with those that are left.
type Conversion struct {
	Letter byte
	// Take is passed each key without its letter. It must not keep its arguments.
	Take func(key, value []byte) error
	// Commit adds to a batch what has been taken since the last, commits it and closes it.
	Commit func(*pebble.Batch) error
}

// Run does nothing if no key is left.
func (c Conversion) Run(db *pebble.DB, config Config) error {
	first, end := []byte{c.Letter}, []byte{c.Letter + 1}
	total, err := db.EstimateDiskUsage(first, end)
	if err != nil {
		return err
	}
	progress := rate.Sometimes{Interval: 5 * time.Second}
	converted := 0
	for from := first; ; {
		count, next, err := c.step(db, config, from)
		if err != nil {
			return fmt.Errorf("cannot convert %s to format %d; nothing is lost, and the next start goes on: %w", config.Dir, config.Format, err)
		}
		if count == 0 {
			break
		}
		converted += count
		from = next
		progress.Do(func() {
			left, _ := db.EstimateDiskUsage(from, end) // only for show
			config.Log.Info("converting an index", "dir", config.Dir, "entries", converted, "percent", 100-100*min(left, total)/max(total, 1))
		})
	}
	if converted > 0 {
		config.Log.Info("converted an index", "dir", config.Dir, "entries", converted, "format", config.Format)
	}
	return nil
}

func (c Conversion) step(db *pebble.DB, config Config, from []byte) (count int, next []byte, err error) {
	next = []byte{c.Letter + 1}
	err = Scan(db, from, next, func(key, value []byte) error {
		if count == conversionStep {
			next = slices.Clone(key)
			return ErrStop
		}
		count++
		return c.Take(key[1:], value)
	})
	if err != nil || count == 0 {
		return 0, nil, err
	}
	if err := CheckRoom(config.FS, config.Dir, ConversionReserve); err != nil {
		return 0, nil, err
	}
	batch := db.NewBatch()
	if err := batch.DeleteRange(from, next, nil); err != nil {
		return 0, nil, err
	}
	return count, next, c.Commit(batch)
}
