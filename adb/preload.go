package adb

import (
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/lookup"
)

// Preload has the system start to read some objects, so that the disk works on them all at once
// and the calls of [Store.Get] that follow do not wait in turn. It is only a hint, and cannot fail.
func (s *Store) Preload(keys ...chord.ID) {
	entries := make([]lookup.Key, len(keys))
	for i, key := range keys {
		entries[i] = lookup.Key(key)
	}
	s.table.Preload(entries)
	for _, key := range keys {
		if l, err := s.locate(key); err == nil && l.stored() {
			s.readers.preload(l.file, l.offset, recordHeaderSize+l.size)
		}
	}
}

// prefetchEntries starts the reads of the index that a put will make. The filters pass a few new keys in
// each hundred, and all puts would wait while the commit read the disk for those, one after another.
func (s *Store) prefetchEntries(objects []Object) {
	entries := make([]lookup.Key, len(objects))
	for i, o := range objects {
		entries[i] = lookup.Key(o.Key)
	}
	s.table.Prefetch(entries)
}
