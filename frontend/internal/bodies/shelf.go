package bodies

import (
	"container/list"
	"sync"

	"github.com/usenetdht/usenetdht/chord"
)

// shelfBudget bounds the bytes on a shelf, but for one extent that is larger than that.
const shelfBudget = 20 << 20

// A shelf keeps what has come from other nodes until its readers have sent it. When it is
// full, it drops what was read least lately. Readers only copy from it, so a slow one
// loses its bytes to a fast one, and can pin none.
type shelf struct {
	mu     sync.Mutex
	order  list.List // of *extent, the latest read in front
	bytes  int
	wholes map[chord.ID]*extent // which readers share
}

// An extent is some checked bytes of an object.
type extent struct {
	key        chord.ID
	outline    *outline
	start, end int

	// The shelf's lock guards these.
	data    []byte // nil once it is dropped
	place   *list.Element
	readers int
}

func (e *extent) whole() bool { return e.end-e.start == e.outline.size }

// put shelves some bytes for a reader, who must leave them.
func (s *shelf) put(key chord.ID, o *outline, start int, data []byte) *extent {
	s.mu.Lock()
	defer s.mu.Unlock()
	if e := s.wholes[key]; e != nil {
		e.readers++
		return e
	}
	for s.bytes > 0 && s.bytes+len(data) > shelfBudget {
		s.drop(s.order.Back().Value.(*extent))
	}
	e := &extent{key: key, outline: o, start: start, end: start + len(data), data: data, readers: 1}
	e.place = s.order.PushFront(e)
	s.bytes += len(data)
	if e.whole() {
		s.wholes[key] = e
	}
	return e
}

// join adds a reader to a whole object. It returns nil if there is none.
func (s *shelf) join(key chord.ID) *extent {
	s.mu.Lock()
	defer s.mu.Unlock()
	e := s.wholes[key]
	if e != nil {
		e.readers++
	}
	return e
}

// read copies a piece, if the extent has it and is still there. The extent may be nil.
func (s *shelf) read(e *extent, piece []byte, offset int) bool {
	if e == nil || offset >= e.end {
		return false
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if e.data == nil {
		return false
	}
	copy(piece, e.data[offset-e.start:])
	s.order.MoveToFront(e.place)
	return true
}

// leave takes a reader from an extent, which may be nil.
func (s *shelf) leave(e *extent) {
	if e == nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	e.readers--
	if e.readers == 0 && e.data != nil {
		s.drop(e)
	}
}

// erase drops all that there is of the objects for which erased says so.
func (s *shelf) erase(erased func(chord.ID) bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for place := s.order.Front(); place != nil; {
		e := place.Value.(*extent)
		place = place.Next()
		if erased(e.key) {
			s.drop(e)
		}
	}
}

func (s *shelf) drop(e *extent) {
	s.order.Remove(e.place)
	s.bytes -= len(e.data)
	e.data = nil
	if e.whole() {
		delete(s.wholes, e.key)
	}
}
