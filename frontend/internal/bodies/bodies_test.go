package bodies_test

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/dhash"
	"github.com/usenetdht/usenetdht/frontend/internal/bodies"
	"github.com/usenetdht/usenetdht/frontend/internal/cache"
	pt "github.com/usenetdht/usenetdht/frontend/internal/parttest"
)

var (
	object = []byte("Subject: x\r\n\r\nhello\r\n")
	key    = chord.Sum(object)
)

// A cluster holds one object, at another node, and counts how it is asked.
type cluster struct {
	bodies.Getter       // what only large bodies need
	localLooks, fetches atomic.Int64
	via                 atomic.Int64 // fetches through a keeper
	answer              chan error
}

func (c *cluster) PreloadLocal(...chord.ID) {}

func (c *cluster) GetLocal(chord.ID, *[]byte) (adb.Object, error) {
	c.localLooks.Add(1)
	return adb.Object{}, adb.ErrNotFound
}

func (c *cluster) GetRemote(_ context.Context, key chord.ID, via ...chord.Node) (adb.Object, error) {
	c.fetches.Add(1)
	c.via.Add(int64(len(via)))
	if err := <-c.answer; err != nil {
		return adb.Object{}, err
	}
	return adb.Object{Key: key, Data: object}, nil
}

func (c *cluster) Count(context.Context, chord.Node, ...chord.ID) (int, error) { return 0, nil }

func newFinder(t *testing.T, siteMates ...chord.Node) (*bodies.Finder, *cluster) {
	objects, err := cache.Open(vfs.NewMem(), "cache", 8<<20)
	pt.Must(t, err)
	ring := chord.New(chord.Config{Self: chord.Node{Site: pt.Site, Frontend: true}})
	for _, n := range siteMates {
		ring.Up(n)
	}
	c := &cluster{answer: make(chan error, 100)}
	group, log := pt.Work(t)
	return bodies.New(bodies.Config{Ring: ring, Getter: c, Cache: objects, Work: group, Log: log}), c
}

func TestAMissLooksNearbyOnceAndFillsTheCache(t *testing.T) {
	finder, c := newFinder(t)
	c.answer <- nil
	search := finder.Search(key, 7)
	if search.Nearby() {
		t.Fatal("found in an empty cache")
	}
	pt.Must(t, search.Finish(t.Context()))
	if string(search.Body()) != "hello\r\n" || c.localLooks.Load() != 1 {
		t.Errorf("found %q after %d looks in the store", search.Body(), c.localLooks.Load())
	}
	search.Close()

	again := finder.Search(key, 7)
	defer again.Close()
	want := bodies.Stats{Cached: 1, Fetched: 1, FetchedBytes: int64(len(object))}
	if !again.Nearby() || finder.Stats() != want {
		t.Errorf("the second read was not from the cache: %+v", finder.Stats())
	}
}

func TestAFetchThatEndsAfterAMissIsNotRepeated(t *testing.T) {
	finder, c := newFinder(t)
	c.answer <- nil
	c.answer <- nil
	late := finder.Search(key, 7)
	defer late.Close()
	late.Nearby()
	_, err := finder.Get(t.Context(), key)
	pt.Must(t, err)
	pt.Must(t, late.Finish(t.Context()))
	if c.fetches.Load() != 1 {
		t.Errorf("%d fetches", c.fetches.Load())
	}
}

func TestReadersShareAFetchAndMayLeaveIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		finder, c := newFinder(t)
		impatient, leave := context.WithCancel(t.Context())
		left := make(chan error)
		go func() {
			_, err := finder.Get(impatient, key)
			left <- err
		}()
		synctest.Wait()
		var readers sync.WaitGroup
		for range 10 {
			readers.Go(func() {
				if body, err := finder.Get(t.Context(), key); string(body) != "hello\r\n" {
					t.Errorf("read %q, %v", body, err)
				}
			})
		}
		synctest.Wait()
		leave()
		if err := <-left; !errors.Is(err, context.Canceled) {
			t.Errorf("the reader that left got %v", err)
		}
		c.answer <- nil
		readers.Wait()
		if c.fetches.Load() != 1 {
			t.Errorf("%d fetches", c.fetches.Load())
		}
	})
}

func TestOnlyAnArticleThatNoNodeHasIsLost(t *testing.T) {
	finder, c := newFinder(t)
	for cause, lost := range map[error]bool{dhash.ErrNotFound: true, dhash.ErrUnavailable: false} {
		c.answer <- cause
		if _, err := finder.Get(t.Context(), key); err == nil || errors.Is(err, bodies.ErrLost) != lost {
			t.Errorf("%v became %v", cause, err)
		}
	}
}

func TestARelayedFetchIsNotPassedOnAgain(t *testing.T) {
	finder, c := newFinder(t, chord.Node{ID: chord.NodeID{15: 7}, Site: pt.Site, Frontend: true})
	const keys = 40
	for i := range keys {
		c.answer <- nil
		_, err := finder.Relay(t.Context(), chord.Sum([]byte{1, byte(i)}))
		pt.Must(t, err)
	}
	if c.via.Load() != 0 {
		t.Fatalf("%d relayed fetches went through a keeper", c.via.Load())
	}
	for i := range keys {
		c.answer <- nil
		_, err := finder.Get(t.Context(), chord.Sum([]byte{2, byte(i)}))
		pt.Must(t, err)
	}
	if via := c.via.Load(); via == 0 || via == keys {
		t.Errorf("of two front ends, the other keeps %d of %d objects", via, keys)
	}
}
