package bodies

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"pgregory.net/rapid"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/dhash"
	"github.com/usenetdht/usenetdht/frontend/internal/cache"
	pt "github.com/usenetdht/usenetdht/frontend/internal/parttest"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// A holder is the rest of a cluster, for a front end that stores nothing.
type holder struct {
	Getter
	objects       map[chord.ID][]byte
	firstRelease  bool
	wholes, parts atomic.Int64
}

func (h *holder) CopyLocal(io.Writer, chord.ID) error       { return adb.ErrNotFound }
func (h *holder) ReadLocalPart(chord.ID, []byte, int) error { return adb.ErrNotFound }

func (h *holder) GetRemote(_ context.Context, key chord.ID, _ ...chord.Node) (adb.Object, error) {
	if h.objects[key] == nil {
		return adb.Object{}, dhash.ErrNotFound
	}
	h.wholes.Add(1)
	return adb.Object{Key: key, Data: h.objects[key]}, nil
}

func (h *holder) GetRemotePart(_ context.Context, key chord.ID, offset, size int, sound func([]byte) bool) ([]byte, error) {
	if h.firstRelease || h.objects[key] == nil || !sound(h.objects[key][offset:offset+size]) {
		return nil, dhash.ErrUnavailable
	}
	h.parts.Add(1)
	return h.objects[key][offset : offset+size], nil
}

type fixture struct {
	*Finder
	*holder
	t    *testing.T
	disk vfs.FS
}

func newFixture(t *testing.T, cacheSize int64) fixture {
	f := fixture{holder: &holder{objects: make(map[chord.ID][]byte)}, t: t, disk: vfs.NewMem()}
	objects, err := cache.Open(f.disk, "cache", cacheSize)
	pt.Must(t, err)
	group, log := pt.Work(t)
	f.Finder = New(Config{Ring: chord.New(chord.Config{}), Getter: f.holder, Cache: objects, Work: group, Log: log})
	return f
}

// add gives the holder an article in which no two pieces are alike.
func (f fixture) add(size int) (chord.ID, []byte) {
	line := fmt.Sprintf("article %10d\r\n", len(f.objects))
	body := bytes.Repeat([]byte(line+"x"), size/(len(line)+1))
	object := article.Join(article.Header(line), body)
	key := chord.Sum(object)
	f.objects[key] = object
	return key, body
}

func (f fixture) open(key chord.ID, body []byte) *Search {
	search := f.Search(key, int64(len(body)))
	f.t.Cleanup(search.Close)
	pt.Must(f.t, search.Finish(f.t.Context()))
	return search
}

// send sends a body, and calls meanwhile after its first piece. It fails the test on a wrong byte.
func (f fixture) send(search *Search, body []byte, meanwhile func()) error {
	rest := body
	err := search.SendPieces(f.t.Context(), func(piece []byte) error {
		if !bytes.HasPrefix(rest, piece) || len(piece) > pieceSize {
			f.t.Fatalf("a wrong piece at %d", len(body)-len(rest))
		}
		if len(rest) == len(body) {
			meanwhile()
		}
		rest = rest[len(piece):]
		return nil
	})
	if err == nil && len(rest) > 0 {
		f.t.Fatalf("%d bytes were not sent", len(rest))
	}
	return err
}

// crowd has other readers fill the shelf and the cache.
func (f fixture) crowd() {
	for range 2 {
		f.open(f.add(3 << 20))
	}
	f.open(f.add(shelfBudget - 1<<20))
	if f.shelf.bytes > shelfBudget {
		f.t.Errorf("the shelf has %d bytes", f.shelf.bytes)
	}
}

func TestAnOutlineFindsTheBodyAsSplitDoes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		object := bytes.Join(rapid.SliceOf(rapid.SampledFrom([][]byte{{'\r'}, {'\n'}, {'\r', '\n'}, {'x'}})).Draw(t, "object"), nil)
		o := newOutline()
		for part := range slices.Chunk(object, rapid.IntRange(1, 5).Draw(t, "step")) {
			_, _ = o.Write(part)
		}
		_, body, _ := article.Split(object)
		if !bytes.Equal(object[o.bodyStart:], body) || !o.matches(object, 0) {
			t.Errorf("the body of %q starts at %d", object, o.bodyStart)
		}
	})
}

func TestReadersOfOneLargeBodyShareOneFetchAndOneCopy(t *testing.T) {
	f := newFixture(t, 0)
	key, body := f.add(2 << 20)
	searches := []*Search{f.open(key, body), f.open(key, body), f.open(key, body)}
	for _, search := range searches {
		pt.Must(t, f.send(search, body, func() {}))
	}
	if f.wholes.Load() != 1 || f.parts.Load() != 0 || f.shelf.bytes != len(f.objects[key]) {
		t.Errorf("%d fetches, %d parts, and %d bytes held", f.wholes.Load(), f.parts.Load(), f.shelf.bytes)
	}
}

func TestASlowReaderLosesItsCopyAndGoesOnInGrowingParts(t *testing.T) {
	for _, cacheSize := range []int64{0, 7 << 20} {
		f := newFixture(t, cacheSize)
		key, body := f.add(3 << 20)
		pt.Must(t, f.send(f.open(key, body), body, f.crowd))
		if parts := f.parts.Load(); parts == 0 || parts > 9 {
			t.Errorf("with a cache of %d bytes, the rest came in %d parts", cacheSize, parts)
		}
	}
}

func TestAHolderThatSendsNoPartsIsAskedForTheWholeAgain(t *testing.T) {
	f := newFixture(t, 0)
	f.firstRelease = true
	key, body := f.add(2 << 20)
	pt.Must(t, f.send(f.open(key, body), body, f.crowd))
	if f.wholes.Load() != 5 {
		t.Errorf("%d fetches, of four articles", f.wholes.Load())
	}
}

func TestDamageInTheCacheIsNeverSent(t *testing.T) {
	for _, when := range []string{"before", "meanwhile", "meanwhile, and the holder is gone"} {
		f := newFixture(t, 8<<20)
		key, body := f.add(3 << 20)
		pt.Must(t, f.config.Cache.Put(key, f.objects[key]))
		damage := func() {
			file, err := f.disk.OpenReadWrite("cache", vfs.WriteCategoryUnspecified)
			pt.Must(t, err)
			_, err = file.WriteAt([]byte("\r\n.\r\n"), 1_500_000)
			pt.Must(t, errors.Join(err, file.Close()))
		}
		if when == "before" {
			damage()
		}
		search := f.open(key, body)
		gone := when == "meanwhile, and the holder is gone"
		if gone {
			clear(f.objects)
		}
		err := f.send(search, body, damage)
		if asked := f.wholes.Load() + f.parts.Load(); (err != nil) != gone || !gone && asked != 1 {
			t.Errorf("%s: %v, after %d fetches", when, err, asked)
		}
	}
}

func TestEraseReachesABodyThatIsBeingSent(t *testing.T) {
	f := newFixture(t, 0)
	key, body := f.add(2 << 20)
	err := f.send(f.open(key, body), body, func() { pt.Must(t, f.Erase(key)) })
	if !errors.Is(err, errErased) || f.shelf.bytes != 0 {
		t.Errorf("got %v, and %d bytes are held", err, f.shelf.bytes)
	}
}

func TestOrdinaryBinariesAreHeldWholeOnlyWithinABudget(t *testing.T) {
	f := newFixture(t, 0)
	inPieces := func(size int64) bool {
		search := f.Search(chord.ID{}, size)
		defer search.Close()
		return search.InPieces()
	}
	var held []*Search
	for len(held) < wholeBudget/largeBody {
		held = append(held, f.Search(chord.ID{}, largeBody))
	}
	if slices.ContainsFunc(held, (*Search).InPieces) || !inPieces(smallBody+1) || inPieces(smallBody) {
		t.Error("only what is neither small nor within the budget may go in pieces")
	}
	held[0].Close()
	if inPieces(largeBody) || !inPieces(largeBody+1) {
		t.Error("the room of a closed search must come back, but not for a large body")
	}
}
