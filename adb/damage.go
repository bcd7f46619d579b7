package adb

import (
	"slices"
	"sync"

	"github.com/usenetdht/usenetdht/chord"
)

const maxDamageKept = 1024

// A damageList is the objects that have been dropped as damaged since the store was opened.
type damageList struct {
	mu     sync.Mutex
	count  int64
	newest []chord.ID
}

func (d *damageList) add(key chord.ID) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.count++
	d.newest = append(d.newest[max(len(d.newest)+1-maxDamageKept, 0):], key)
}

// get returns keys that will not change.
func (d *damageList) get() (count int64, newest []chord.ID) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.count, d.newest
}

// Damaged counts the objects that have been dropped as damaged since the store was opened.
func (s *Store) Damaged() int64 {
	count, _ := s.damage.get()
	return count
}

// Unmended tells whether the store still lacks any of the last 1,024 objects that it has dropped
// as damaged. It returns what [Store.Damaged] was just after the latest such object, or 0.
func (s *Store) Unmended() int64 {
	count, newest := s.damage.get()
	for _, key := range slices.Backward(newest) {
		if has, _ := s.Has(key); !has { // in doubt it is still missing
			return count
		}
		count--
	}
	return 0
}
