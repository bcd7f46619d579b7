package numbering

import (
	"context"
	"errors"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"golang.org/x/sync/singleflight"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/link"
	"github.com/usenetdht/usenetdht/frontend/internal/work"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/base/pace"
)

const settleInterval = 250 * time.Millisecond

// A Lineage is the front ends that share one numbering.
type Lineage struct {
	ID     chord.NodeID // of its first leader
	Leader chord.NodeID // which gives the numbers
}

// Config sets up a Numberer.
type Config struct {
	Index  *index.Index
	Ring   *chord.Ring
	Dialer *link.Dialer
	// Lineage returns this front end's, as it is now.
	Lineage func() Lineage
	// Alone lets an index leap, and log articles before its check, when no other front end answers.
	Alone bool

	FS vfs.FS
	// StaleFile is the path of a file that, if it exists, says that the index is an old copy.
	StaleFile string

	Work *work.Group
	Now  func() time.Time
	Log  *work.Log
}

// A Numberer keeps one index in step with its lineage.
type Numberer struct {
	config       Config
	index        *index.Index
	self         chord.NodeID
	marksCurrent *work.Latch
	start        sync.Once
	started      *work.Latch

	opened   time.Time
	openedAt index.Cursor // the index's tip then, or when an earlier run waived the check
	checking singleflight.Group
	checked  *work.Latch
	waived   *work.Latch

	mu       sync.Mutex          // held to change the index's mode, or to act on it
	oldCopy  bool                // the index has been found to be one
	heldUpBy index.UnjudgedError // at a follower's last try

	trouble atomic.Pointer[error]
}

// Open returns a Numberer. From then on the index gives no number that it should not.
func Open(config Config) (*Numberer, error) {
	n := &Numberer{
		config:       config,
		index:        config.Index,
		self:         config.Ring.Self().ID,
		marksCurrent: work.NewLatch(),
		started:      work.NewLatch(),
		opened:       time.Now(),
		openedAt:     config.Index.Tip(),
		checked:      work.NewLatch(),
		waived:       work.NewLatch(),
	}
	if err := n.resumeWaiver(); err != nil {
		return nil, err
	}
	if err := n.noteStaleFile(); err != nil {
		return nil, err
	}
	if _, err := n.stepBack(); err != nil {
		return nil, err
	}
	return n, nil
}

// noteStaleFile puts an index that is an old copy in doubt, and then removes the file.
func (n *Numberer) noteStaleFile() error {
	fs, path := n.config.FS, n.config.StaleFile
	text, err := kv.ReadFile(fs, path)
	if errors.Is(err, os.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	current, _ := time.Parse(time.RFC3339, strings.TrimSpace(string(text))) // with none, the index's last article counts
	if err := n.doubt(current); err != nil {
		return err
	}
	if err := n.endCheck(); err != nil {
		return err
	}
	if err := fs.Remove(path); err != nil {
		return err
	}
	return kv.SyncDir(fs, fs.PathDir(path))
}

// StaleNote returns what the StaleFile of a copy of the index, made now, must hold.
func (n *Numberer) StaleNote() string {
	current := n.config.Now()
	if standing := n.index.Numbering(); standing.Mode == index.Following {
		current = standing.Complete
	}
	return current.UTC().Format(time.RFC3339) + "\n"
}

// Start settles who gives the numbers, and keeps that so in the background. While this
// front end follows, it passes the leader's articles to file. A second call does nothing.
func (n *Numberer) Start(file func([]*index.Arrival) error) {
	n.start.Do(func() {
		group := n.config.Work
		if !group.Begin() {
			return
		}
		defer group.End()
		n.noteTrouble(n.settle(group.Closing, false)) // before a reader sees a mark that has gone back
		group.Go(func() {
			for again := true; again; again = pace.Sleep(group.Closing, settleInterval) {
				err := n.settle(group.Closing, false)
				if err == nil && n.follows() {
					err = n.follow(file)
				}
				n.noteTrouble(err)
			}
		})
	})
}

// Lead ends a hold on the numbers, or takes over from a leader once Config.Lineage says so.
// It returns when every article has its numbers.
func (n *Numberer) Lead(ctx context.Context) error {
	err := n.settle(ctx, true)
	n.noteTrouble(err)
	return err
}

// settle brings the index's mode into step with the lineage.
func (n *Numberer) settle(ctx context.Context, endHold bool) error {
	n.started.Open()
	unchecked := n.Check()
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.follows() {
		stepped, err := n.stepBack()
		if stepped {
			n.config.Log.Info("another front end now gives this one's article numbers")
		}
		return err
	}

	mode := n.index.Numbering().Mode
	if mode == index.Following {
		if err := n.leap(ctx); err != nil {
			return err
		}
	}
	defer n.marksCurrent.Open()
	if mode == index.Giving || mode == index.Holding && !endHold {
		return nil
	}
	if unchecked != nil && !n.waived.IsOpen() {
		return unchecked
	}
	return n.numberTheWaiting(ctx)
}

// stepBack stops the index from giving numbers if another front end leads, and reports whether it had to.
func (n *Numberer) stepBack() (bool, error) {
	if !n.follows() || n.index.Numbering().Mode == index.Following {
		return false, nil
	}
	return true, n.index.Follow(time.Time{})
}

func (n *Numberer) numberTheWaiting(ctx context.Context) error {
	for {
		more, err := n.index.Release()
		if err != nil || !more {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
}

func (n *Numberer) follows() bool { return n.config.Lineage().Leader != n.self }

// leads returns this front end's lineage, and whether its high marks are that lineage's.
func (n *Numberer) leads() (chord.NodeID, bool) {
	lineage := n.config.Lineage()
	return lineage.ID, lineage.Leader == n.self && n.index.Numbering().Mode != index.Following
}

// MarksCurrent opens once no water mark is lower than one that a reader may have seen.
func (n *Numberer) MarksCurrent() *work.Latch { return n.marksCurrent }

// Trouble returns why new articles are not being listed in their groups, or nil.
func (n *Numberer) Trouble() error {
	if n.index.Numbering().Mode == index.Holding {
		return errors.New("numbers are held for an old server's articles; when those are in, run: usenetdht numbering lead")
	}
	if trouble := n.trouble.Load(); trouble != nil {
		return *trouble
	}
	return nil
}

func (n *Numberer) noteTrouble(err error) {
	if errors.Is(err, errLeaderChanged) {
		err = nil
	}
	old := n.trouble.Swap(&err)
	isNew := err != nil && (old == nil || *old == nil)
	if isNew && n.config.Work.Closing.Err() == nil {
		n.config.Log.Warn("new articles wait for their numbers", "err", err)
	}
}
