package threads

import (
	"errors"
	"sync"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/work"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/base/pace"
)

const (
	// stepsInTurn is what one group gets in a round, and what a reader waits for.
	stepsInTurn = 4
	// Rounds are at least and at most this far apart. A reader does not wait for the next.
	shortestRest = time.Second
	longestRest  = time.Minute
	// maxHung bounds the databases that a failing disk can leave hanging, each with its memory.
	maxHung = 3
)

// ErrUnavailable means that the index cannot answer now.
var ErrUnavailable = errors.New("the index of threads is not open")

// Config sets up an Index.
type Config struct {
	Source *index.Index
	FS     vfs.FS
	Dir    string
	Work   *work.Group
	Now    func() time.Time
	Log    *work.Log
}

// An Index mirrors a front end's overview. No fault of its own reaches the front end:
// it starts again from nothing. It is safe for concurrent use.
type Index struct {
	config Config
	hung   int

	mu    sync.RWMutex
	store *store // nil while there is none
}

// Start opens an index, which catches up in the background and closes with Config.Work.
// The caller must be part of that work.
func Start(config Config) *Index {
	x := &Index{config: config}
	x.open()
	config.Work.Go(x.run)
	return x
}

func (x *Index) run() {
	for pause := time.Duration(0); x.hung < maxHung; pause = min(2*pause+shortestRest, longestRest) {
		if x.store != nil {
			x.keepUp()
			x.close()
		}
		if !pace.Sleep(x.config.Work.Closing, pause) {
			return
		}
		x.open()
	}
	x.config.Log.Error("the web reader shows no threads until the next start, since their disk keeps failing", "dir", x.config.Dir)
}

func (x *Index) open() {
	fuse := kv.NewFuse(func(error) {})
	s, err := openStore(&x.config, fuse)
	if err != nil {
		x.config.Log.Complain("cannot open the web reader's index of threads", err)
		if errors.Is(err, kv.ErrFailed) {
			x.hung++
		}
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	x.store = s
}

// close closes the store, and removes one that is broken.
func (x *Index) close() {
	x.mu.Lock()
	s := x.store
	x.store = nil
	x.mu.Unlock()

	err := s.close()
	if errors.Is(err, kv.ErrFailed) {
		x.hung++
	}
	if s.broken.IsOpen() {
		err = x.config.FS.RemoveAll(x.config.Dir)
	}
	if err != nil {
		x.config.Log.Complain("cannot close the web reader's index of threads", err)
	}
}

// keepUp keeps the store up to date, until it breaks or the work closes.
func (x *Index) keepUp() {
	closing := x.config.Work.Closing
	for closing.Err() == nil && x.store.usable() {
		grown := x.config.Source.Grown()
		began := time.Now()
		more, err := x.round()
		if err != nil && !errors.Is(err, ErrUnavailable) {
			x.config.Log.Complain("cannot sort articles into threads", err)
		}
		if more {
			pace.Sleep(closing, time.Since(began)/4) // a long build leaves room for other work
			continue
		}
		select {
		case <-grown:
			pace.Sleep(closing, shortestRest)
		case <-time.After(longestRest):
		case <-x.store.broken.Opened():
		case <-closing.Done():
		}
	}
}

// round gives each group a turn, and reports whether there is more to do.
func (x *Index) round() (more bool, err error) {
	wanted := make(map[uint64]bool)
	for g := range x.config.Source.Groups() {
		if g.Count == 0 {
			continue
		}
		if x.config.Work.Closing.Err() != nil {
			return false, err
		}
		wanted[hash(g.Name)] = true
		left, failure := x.turn(g.Name)
		if failure != nil {
			err = failure // the other groups may fare better
		}
		more = more || left
	}
	return more, errors.Join(err, x.forgetAllBut(wanted))
}

// forgetAllBut drops the groups that have been emptied or removed.
func (x *Index) forgetAllBut(wanted map[uint64]bool) error {
	return x.change(func(s *store) error {
		for group, f := range s.groups {
			if g, exists := s.config.Source.Group(f.name); wanted[group] || exists && g.Count > 0 {
				continue
			}
			if err := s.forget(group); err != nil {
				return err
			}
		}
		return nil
	})
}

// turn does a bounded part of what a group needs, and reports whether there may be more.
func (x *Index) turn(name string) (more bool, err error) {
	for range stepsInTurn {
		more = false
		err = x.change(func(s *store) (err error) {
			if g, exists := s.config.Source.Group(name); exists && g.Count > 0 {
				more, err = s.mirror(g).step(g)
			}
			return err
		})
		if err != nil || !more {
			return false, err
		}
	}
	return true, nil
}

func (x *Index) change(use func(*store) error) error {
	x.mu.Lock()
	defer x.mu.Unlock()
	if !x.store.usable() {
		return ErrUnavailable
	}
	return use(x.store)
}

func (x *Index) read(use func(*store) error) error {
	x.mu.RLock()
	defer x.mu.RUnlock()
	if !x.store.usable() {
		return ErrUnavailable
	}
	return x.store.check(use(x.store))
}
