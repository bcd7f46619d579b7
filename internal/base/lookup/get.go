package lookup

import (
	"bytes"
	"slices"
	"time"
)

// A look-up that takes longer than this has most likely waited for the disk.
const memoryTime = 40 * time.Microsecond

// Get returns a key's value, which the caller must not change. It is empty if the key is absent, or has lapsed.
func (t *Table) Get(k Key) ([]byte, error) {
	// A value may have been replaced just after it was found, and only then have lapsed. So
	// the key is absent only if a second look finds the same.
	var lapsed []byte
	for {
		value, err := t.find(k[:t.config.KeySize])
		switch {
		case err != nil || len(value) == 0 || bytes.Equal(value, lapsed):
			return nil, err
		case !t.config.Lapsed(value):
			return value, nil
		}
		lapsed = value
	}
}

// find returns a key's newest value.
func (t *Table) find(key []byte) (value []byte, err error) {
	t.mu.RLock()
	value, found := t.findUnsealed(key)
	newest := -1
	if !found {
		newest = t.list.newestThatMayHave(key)
	}
	if newest < 0 { // no file need be kept open
		t.mu.RUnlock()
		return value, nil
	}
	l := t.list.hold()
	t.mu.RUnlock()
	defer l.release()
	for i := newest; i >= 0 && !found && err == nil; i-- {
		value, found, err = l.generations[i].find(key)
	}
	return value, err
}

// findUnsealed needs Table.mu.
func (t *Table) findUnsealed(key []byte) (value []byte, found bool) {
	value, found = t.young.find(key)
	if found {
		return value, true
	}
	return t.sealing.find(key)
}

// Preload is for a caller that is about to Get some keys. It looks them up for as long as
// that is quick, and then has the disk start on all the rest at once.
func (t *Table) Preload(keys []Key) {
	for i := range keys {
		began := time.Now()
		_, err := t.find(keys[i][:t.config.KeySize])
		if err != nil { // Get will meet it too
			return
		}
		if time.Since(began) > memoryTime {
			t.Prefetch(keys[i+1:])
			return
		}
	}
}

// Prefetch has the disk start on the reads that Get will make for some keys, and waits for none.
// It is cheap for keys that are absent, since few of those need a read.
func (t *Table) Prefetch(keys []Key) {
	l := t.holdList()
	defer l.release()
	for some := range slices.Chunk(keys, keysTogether) {
		for _, g := range l.generations {
			g.prefetch(some)
		}
	}
}
