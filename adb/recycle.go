package adb

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/merkle"
)

// recycle asks for objects to be made due, if new objects call for that. needed is the
// size of a Put that has found no room, or 0.
//
// Only new objects may destroy old ones, and little more than their own size. So the store
// keeps an account: Put owes what it takes of the headroom, and every file that goes pays that
// off. Refill owes nothing, so a store that repair has filled to the brim recycles nothing
// until new objects come, and then only for those.
//
// A disk that something else has filled, a capacity that has been cut and an object that
// could never fit are no reasons to destroy anything. Nor is room that spare copies take.
func (s *Store) recycle(needed int64) {
	capacity, used := s.config.Capacity, s.used()
	s.owed = min(s.owed, s.intoHeadroom())
	if s.config.Recycle == nil || used > capacity || needed > capacity/2 || s.makingRoom() {
		return
	}
	excess := max(s.owed, used+needed-capacity)
	if until, found := s.files.dueToFree(excess); found && until.After(s.config.Due()) {
		s.config.Recycle(until)
	}
}

// intoHeadroom returns how many bytes the files take of the last tenth of the room for objects that expire.
func (s *Store) intoHeadroom() int64 {
	cyclic := max(s.config.Capacity-s.files.lasting, 0)
	return max(s.used()+cyclic/headroom-s.config.Capacity, 0)
}

// payOff notes that some room has come free. Files go whole, so up to one may be paid in advance.
func (s *Store) payOff(size int64) { s.owed = max(s.owed-size, -s.files.rollAt) }

// dueToFree returns the time by which files of a total size will have expired, if they ever do.
func (set *fileSet) dueToFree(size int64) (until time.Time, found bool) {
	soonestFirst := func(a, b *file) int { return cmp.Compare(a.latest, b.latest) }
	for _, f := range slices.SortedFunc(maps.Values(set.byNumber), soonestFirst) {
		if size <= 0 || f.bucket == merkle.Never || f.latest == merkle.Never {
			break
		}
		until = time.Unix(int64(f.latest), 0)
		size -= f.size
	}
	return until, size <= 0 && !until.IsZero()
}
