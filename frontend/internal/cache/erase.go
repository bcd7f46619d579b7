package cache

import (
	"cmp"
	"errors"
	"io"
	"slices"

	"github.com/usenetdht/usenetdht/chord"
)

// Erase overwrites every copy of some objects. Until the cache is closed, they are not taken again.
//
// An object may have been relocated, and a crash may have left part of one that no
// directory names. So Erase clears all of the file that is not another object.
func (c *Cache) Erase(keys ...chord.ID) error {
	if c == nil || len(keys) == 0 {
		return nil
	}
	c.filling.Lock()
	defer c.filling.Unlock()
	c.mu.Lock()
	for _, key := range keys {
		c.barred[tag(key[:])] = true
		delete(c.places, tag(key[:]))
	}
	c.entries = slices.DeleteFunc(c.entries, func(e entry) bool { return c.barred[e.tag] })
	c.mu.Unlock()
	if c.used > 0 {
		if err := c.advance(); err != nil {
			return err
		}
	}

	var (
		at   = max(c.stripe-c.slots, 0) * dataSize
		kept []place
	)
	for _, entries := range c.directories() {
		for _, e := range entries {
			if !c.barred[e.tag] && e.start+int64(e.size) > at {
				kept = append(kept, e.place)
			}
		}
	}
	slices.SortFunc(kept, func(a, b place) int { return cmp.Compare(a.start, b.start) })
	// The file may be longer than the stream, if its last directories are torn.
	for _, p := range append(kept, place{start: max(c.stripe, c.length/stripeSize) * dataSize}) {
		if err := c.clear(at, p.start); err != nil {
			return err
		}
		at = max(at, p.start+int64(p.size))
	}
	return c.file.SyncData()
}

// clear makes a part of the stream zeros, and writes only where it is not.
func (c *Cache) clear(from, to int64) error {
	for from < to {
		part := c.buffer[:min(to-from, dataSize-from%dataSize)] // the buffer holds nothing now
		offset := c.offset(from)
		n, err := c.file.ReadAt(part, offset)
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		if slices.ContainsFunc(part[:n], func(b byte) bool { return b != 0 }) {
			clear(part)
			if _, err := c.file.WriteAt(part[:n], offset); err != nil {
				return err
			}
		}
		from += int64(len(part))
	}
	return nil
}

// offset returns where a place in the stream is in the file.
func (c *Cache) offset(at int64) int64 { return at/dataSize%c.slots*stripeSize + at%dataSize }
