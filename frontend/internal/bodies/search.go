package bodies

import (
	"context"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/buffers"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

const (
	fetchOverhead   = 16 << 10 // a goroutine and a header
	headerAllowance = 1536     // what an object usually has beside its body
	maxLentBuffer   = 1<<20 - headerAllowance
)

// A body of up to smallBody bytes is always held whole. One of up to largeBody is, while
// such bodies have less than wholeBudget in all. Any other is sent in pieces.
const (
	smallBody   = 64 << 10
	largeBody   = 1 << 20
	wholeBudget = 64 << 20
)

// An origin is where an object was found.
type origin int

const (
	fromCache origin = iota
	fromStore
	fromCluster
	origins
)

// A Search is one request for a body. It has a quick half, Nearby, and a half that may
// wait, Finish. However they are called, each place is looked in once, unless
// Finish has failed and is called again.
type Search struct {
	finder    *Finder
	key       chord.ID
	bodyBytes int64
	buffer    *[]byte // nil with a stream
	stream    *stream // nil for a body that is held whole
	room      int64   // that it has of wholeBudget
	forClient bool
	relayed   bool // it is another front end's, and must not be passed on again

	looked  bool
	fetched uint64 // the finder's count before that look
	object  []byte
}

// Search begins a client's request for a body of a known size. The caller must close it.
func (f *Finder) Search(key chord.ID, bodyBytes int64) *Search {
	s := &Search{finder: f, key: key, bodyBytes: bodyBytes, forClient: true}
	if bodyBytes > smallBody {
		if bodyBytes > largeBody || !f.wholeRoom.TryAcquire(bodyBytes) {
			s.stream = &stream{finder: f, key: key, bodyBytes: bodyBytes}
			return s
		}
		s.room = bodyBytes
	}
	s.buffer = buffers.Get(int(min(bodyBytes, maxLentBuffer)) + headerAllowance)
	return s
}

// Nearby looks in the cache and in this node's store, and reports whether the body was there.
// It leaves a body that is sent in pieces to Finish.
func (s *Search) Nearby() bool {
	if s.looked || s.stream != nil {
		return s.object != nil
	}
	s.looked = true
	s.fetched = s.finder.fetched.Load()
	if data, hit := s.finder.config.Cache.Get(s.key, s.buffer); hit {
		s.found(data, fromCache)
		return true
	}
	if object, err := s.finder.config.Getter.GetLocal(s.key, s.buffer); err == nil {
		s.found(object.Data, fromStore)
		return true
	}
	return false
}

// Finish finds the body, in the cluster if it is not nearby.
func (s *Search) Finish(ctx context.Context) error {
	if s.stream != nil {
		from, err := s.stream.open(ctx)
		if err == nil {
			s.found(nil, from)
		}
		return err
	}
	if s.Nearby() {
		return nil
	}
	data, err := s.finder.fetch(ctx, miss{key: s.key, fetched: s.fetched, relayed: s.relayed})
	if err != nil {
		return err
	}
	s.found(data, fromCluster)
	return nil
}

func (s *Search) found(object []byte, from origin) {
	s.object = object
	if s.forClient {
		s.finder.reads[from].Add(1)
	}
}

// Key returns the key of the object that is searched for.
func (s *Search) Key() chord.ID { return s.key }

// InPieces reports whether the body is to be had from SendPieces, and not from Body.
func (s *Search) InPieces() bool { return s.stream != nil }

// SendPieces passes write the body that Finish has found, a piece at a time. It may fail
// half-way, if the article goes or its holders do, but it never passes a wrong byte.
func (s *Search) SendPieces(ctx context.Context, write func(piece []byte) error) error {
	return s.stream.send(ctx, write)
}

// Body returns what has been found, in wire format. It is valid until Close, and must not be changed.
func (s *Search) Body() []byte {
	_, body, _ := article.Split(s.object)
	return body
}

// Footprint returns the most memory that the search holds until it is closed.
func (s *Search) Footprint() int64 {
	if s.stream != nil {
		return pieceSize + fetchOverhead
	}
	return s.bodyBytes + int64(cap(*s.buffer)) + fetchOverhead
}

// BodyBytes returns the size of the body that is searched for.
func (s *Search) BodyBytes() int64 { return s.bodyBytes }

// Close gives the search's memory back.
func (s *Search) Close() {
	if s.stream != nil {
		s.stream.hold(nil)
	}
	if s.room > 0 {
		s.finder.wholeRoom.Release(s.room)
	}
	buffers.Put(s.buffer)
}
