package bodies

import (
	"context"
	"errors"
	"io"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/buffers"
)

// These bound the work of all streams. None is held while a client is written to.
const (
	checksAtOnce     = 4        // of objects at this node
	wholeFetchBudget = 32 << 20 // bytes on their way from other nodes
	partFetchBudget  = 8 << 20
	maxWindow        = 2 << 20 // of one fetch of a part
)

var errErased = errors.New("the article has been purged")

// A stream reads one object in pieces. It first checks the whole object and takes its outline.
// From then on it holds no file and no place in one: each piece is read from wherever the
// object is by then, and is checked against the outline.
type stream struct {
	finder    *Finder
	key       chord.ID
	bodyBytes int64

	outline *outline
	extent  *extent // what came from another node last, or nil
	window  int     // the bytes that were asked for then
}

// open finds the object, and checks it.
func (s *stream) open(ctx context.Context) (origin, error) {
	fetched := s.finder.fetched.Load()
	if from, found := s.checkNearby(ctx); found {
		return from, nil
	}
	return fromCluster, s.fetchWhole(ctx, fetched, nil, 0)
}

func (s *stream) checkNearby(ctx context.Context) (origin, bool) {
	f := s.finder
	if f.checkRoom.Acquire(ctx, 1) != nil {
		return 0, false
	}
	defer f.checkRoom.Release(1)
	s.outline = newOutline()
	if f.config.Cache.CopyTo(s.outline, s.key) {
		return fromCache, true
	}
	s.outline = newOutline()
	return fromStore, f.config.Getter.CopyLocal(s.outline, s.key) == nil
}

// fetchWhole shelves the whole object. It also fills a piece, which may be empty, since
// the shelf may drop the object at once.
func (s *stream) fetchWhole(ctx context.Context, fetched uint64, piece []byte, offset int) error {
	f := s.finder
	room := min(s.bodyBytes+fetchOverhead, wholeFetchBudget)
	if err := f.wholeFetchRoom.Acquire(ctx, room); err != nil {
		return err
	}
	defer f.wholeFetchRoom.Release(room)

	s.hold(f.shelf.join(s.key))
	if f.shelf.read(s.extent, piece, offset) {
		s.outline = s.extent.outline
		return nil
	}
	data, err := f.fetch(ctx, miss{key: s.key, fetched: fetched})
	if err != nil {
		return err
	}
	s.outline = newOutline()
	_, _ = s.outline.Write(data) // it cannot fail
	copy(piece, data[offset:])
	s.hold(f.shelf.put(s.key, s.outline, 0, data))
	return nil
}

// fetchPart fills a piece from another node, and shelves those after it. A reader that has
// sent all of its last part gets twice as much. One that has lost it starts again from one piece.
func (s *stream) fetchPart(ctx context.Context, piece []byte, offset int) error {
	f := s.finder
	if s.extent != nil && offset == s.extent.end {
		s.window = min(2*s.window, maxWindow)
	} else {
		s.window = pieceSize
	}
	o := s.outline
	size := min(s.window, o.size-offset)
	if err := f.partFetchRoom.Acquire(ctx, int64(size)); err != nil {
		return err
	}
	defer f.partFetchRoom.Release(int64(size))

	data, err := f.config.Getter.GetRemotePart(ctx, s.key, offset, size, func(data []byte) bool { return o.matches(data, offset) })
	if err != nil {
		return err
	}
	f.fetchedBytes.Add(int64(size))
	copy(piece, data)
	s.hold(f.shelf.put(s.key, o, offset, data))
	return nil
}

// read fills a piece with bytes that are known to be right.
func (s *stream) read(ctx context.Context, piece []byte, offset int) error {
	f := s.finder
	fetched := f.fetched.Load()
	switch {
	case f.isErased(s.key): // other nodes may not have heard yet
		return errErased
	case f.shelf.read(s.extent, piece, offset),
		f.config.Cache.ReadPart(s.key, piece, offset) && s.outline.matches(piece, offset),
		s.readStored(piece, offset):
		return nil
	}
	if s.fetchPart(ctx, piece, offset) == nil {
		return nil
	}
	return s.fetchWhole(ctx, fetched, piece, offset)
}

// readStored fills a piece from this node's store. If it finds wrong bytes, it has the store
// check the whole object, so that a damaged copy is dropped and repaired.
func (s *stream) readStored(piece []byte, offset int) bool {
	store := s.finder.config.Getter
	err := store.ReadLocalPart(s.key, piece, offset)
	if err == nil && s.outline.matches(piece, offset) {
		return true
	}
	if !errors.Is(err, adb.ErrNotFound) {
		_ = store.CopyLocal(io.Discard, s.key) // the store logs what it drops
	}
	return false
}

// send passes write the pieces of the body.
func (s *stream) send(ctx context.Context, write func([]byte) error) error {
	buffer := buffers.Get(pieceSize)
	defer buffers.Put(buffer)
	start, size := s.outline.bodyStart, s.outline.size
	for offset := start - start%pieceSize; offset < size; offset += pieceSize {
		piece := (*buffer)[:min(pieceSize, size-offset)]
		if err := s.read(ctx, piece, offset); err != nil {
			return err
		}
		if err := write(piece[max(start-offset, 0):]); err != nil {
			return err
		}
	}
	return nil
}

// hold takes an extent, which may be nil, in place of the last.
func (s *stream) hold(e *extent) {
	s.finder.shelf.leave(s.extent)
	s.extent = e
}
