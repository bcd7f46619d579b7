package frontend

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/base/pace"
)

const (
	// An index that may not know every number that was given leaps past the highest
	// that it can learn of: by this much, and by more for each second since that was current.
	leap          = 1_000_000
	leapPerSecond = 25

	numberingInterval = 250 * time.Millisecond
)

// A Line is the front ends that share one numbering.
type Line struct {
	ID     chord.NodeID // of its first leader
	Leader chord.NodeID // which gives the numbers
}

// numbering brings the index into step with its line.
type numbering struct {
	once    sync.Once
	mu      sync.Mutex // held to change the index's mode, or to act on it
	trouble atomic.Pointer[error]

	current   chan struct{} // closed once the marks are fit to show
	haveMarks func()
}

var errLeaderChanged = errors.New("the leader has changed")

// HasIndex reports whether a front end's folder holds an index.
func HasIndex(fs vfs.FS, dir string) bool {
	names, _ := fs.List(filepath.Join(dir, indexFolder)) // there may be none
	return len(names) > 0
}

func (config *Config) firstMode() index.Mode {
	switch {
	case config.HadIndex:
		return index.Following
	case config.HoldNumbers:
		return index.Holding
	}
	return index.Giving
}

// openNumbering acts on the file that marks an index as an old copy.
func (s *Server) openNumbering() error {
	s.numbering.current = make(chan struct{})
	s.numbering.haveMarks = sync.OnceFunc(func() { close(s.numbering.current) })
	path := filepath.Join(s.config.Dir, datadir.Stale)
	text, err := kv.ReadFile(s.config.FS, path)
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	if err == nil {
		current, _ := time.Parse(time.RFC3339, strings.TrimSpace(string(text))) // with none, the index's last article counts
		if err := cmp.Or(s.index.Follow(current), s.index.Rename()); err != nil {
			return err
		}
		if err := errors.Join(s.config.FS.Remove(path), kv.SyncDir(s.config.FS, s.config.Dir)); err != nil {
			return err
		}
	}
	if s.follows() {
		return s.index.Follow(time.Time{})
	}
	return nil
}

func (s *Server) follows() bool { return s.config.Line().Leader != s.config.Ring.Self().ID }

// leads returns this front end's line, and whether its high marks are that line's.
func (s *Server) leads() (chord.NodeID, bool) {
	return s.config.Line().ID, !s.follows() && s.index.Numbering().Mode != index.Following
}

func (s *Server) startNumbering() {
	s.numbering.once.Do(func() {
		if !s.begin() {
			return
		}
		s.noteNumbering(s.settleNumbering(s.closing, false)) // before a reader sees a mark that has gone back
		go func() {
			defer s.work.Done()
			for again := true; again; again = pace.Sleep(s.closing, numberingInterval) {
				err := s.settleNumbering(s.closing, false)
				if err == nil && s.follows() {
					err = s.followLeader()
				}
				s.noteNumbering(err)
			}
		}()
	})
}

func (s *Server) noteNumbering(err error) {
	if errors.Is(err, errLeaderChanged) {
		err = nil
	}
	if old := s.numbering.trouble.Swap(&err); err != nil && s.closing.Err() == nil && (old == nil || *old == nil) {
		s.config.Log.Warn("new articles wait for their numbers", "err", err)
	}
}

// Unnumbered returns why new articles are not being listed in their groups, or nil.
func (s *Server) Unnumbered() error {
	if s.index.Numbering().Mode == index.Holding {
		return errors.New("numbers are held for an old server's articles; when those are in, run: usenetdht numbering lead")
	}
	if trouble := s.numbering.trouble.Load(); trouble != nil {
		return *trouble
	}
	return nil
}

// Lead ends HoldNumbers or takes over from a leader, once Config.Line says so. It
// returns when every article has its numbers.
func (s *Server) Lead(ctx context.Context) error {
	err := s.settleNumbering(ctx, true)
	s.noteNumbering(err)
	return err
}

func (s *Server) settleNumbering(ctx context.Context, endHolding bool) (err error) {
	s.numbering.mu.Lock()
	defer s.numbering.mu.Unlock()
	defer func() {
		if _, leads := s.leads(); leads {
			s.numbering.haveMarks()
		}
	}()
	switch mode := s.index.Numbering().Mode; {
	case s.follows() && mode != index.Following:
		s.config.Log.Info("another front end now gives this one's article numbers")
		return s.index.Follow(time.Time{})
	case s.follows(), mode == index.Giving, mode == index.Holding && !endHolding:
		return nil
	case mode == index.Following:
		err = s.leap(ctx)
	}
	for more := true; more && err == nil; err = cmp.Or(err, ctx.Err()) {
		more, err = s.index.Release()
	}
	return err
}

func (s *Server) leap(ctx context.Context) error {
	deposits, err := s.flooder.Deposits(ctx, s.config.Line().ID)
	if err != nil {
		return err
	}
	current, marks := s.index.Numbering().Complete, make(map[string]uint64)
	for _, d := range deposits {
		for _, mark := range d.Marks {
			marks[mark.Group] = max(marks[mark.Group], mark.Number)
		}
		if d.Time.After(current) {
			current = d.Time
		}
	}
	gap := uint64(leap)
	if !current.IsZero() {
		gap += uint64(max(s.config.Now().Sub(current).Seconds(), 0) * leapPerSecond)
	}
	s.config.Log.Info("article numbers leap, past any that readers may have seen", "by", gap)
	if err := s.index.Leap(marks, gap); err != nil {
		return err
	}
	raised, _ := s.index.RaisedMarks(0)
	s.flooder.ShareMarks(ctx, raised)
	return nil
}
