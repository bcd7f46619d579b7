package intake

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"golang.org/x/sync/semaphore"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/work"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/merkle"
)

// A Putter stores objects safely, as a dhash.DHT does.
type Putter interface {
	Put(ctx context.Context, objects ...adb.Object) error
	// Writable returns an error if Put is bound to fail.
	Writable() error
}

// A Witness is the other front ends, as a flood.Flooder reaches them.
type Witness interface {
	// Witness has one of them sync announcements. It returns the identity of that one's
	// log, and for each announcement whether it was taken.
	Witness([]*index.Announcement) (index.LogID, []bool, error)
	// Witnessable returns an error if Witness is bound to fail.
	Witnessable() error
	// FetchGroups brings the index's groups up to date.
	FetchGroups() error
}

// Config sets up an Intake.
type Config struct {
	Site    string
	Index   *index.Index
	Putter  Putter
	Witness Witness
	// Expiry is the cluster policy's say in how long an article is kept.
	Expiry func(article.Traits) merkle.Expiry
	// Hold returns a reason to defer all articles, or nil.
	Hold func() error
	// Writing, if not nil, is called before a write to the index, and what it returns after.
	Writing func() (done func())
	// MayLog returns an error while nothing may be added to the index. It may block, and may be nil.
	MayLog func() error

	MaxArticleSize int64
	MaxAge         time.Duration // 0 for no limit
	// CancelSecrets returns the secrets behind the Cancel-Locks of this site's users. The first makes new locks.
	// If it is nil, posts get none.
	CancelSecrets func() [][]byte

	FS  vfs.FS
	Dir string // for large articles while they arrive; Open empties it

	Work *work.Group
	Now  func() time.Time
	Log  *work.Log
}

// An Intake is one front end's way in. Its callers must be part of Config.Work.
type Intake struct {
	config   Config
	rules    atomic.Pointer[Rules]
	pipeline *pipeline
	tally    tally

	largeBuffers *semaphore.Weighted
	// Members claim articles apart from other clients, so that a slow outside peer
	// cannot hold up the flood.
	offers, announcements *claims
}

// Open returns an Intake, which needs SetRules before its first article.
func Open(config Config) (*Intake, error) {
	if err := config.FS.RemoveAll(config.Dir); err != nil {
		return nil, err
	}
	if err := config.FS.MkdirAll(config.Dir, 0o700); err != nil {
		return nil, err
	}
	if config.MayLog == nil {
		config.MayLog = func() error { return nil }
	}
	in := &Intake{
		config:        config,
		largeBuffers:  semaphore.NewWeighted(maxLargeBuffers),
		offers:        newClaims(offerLapse),
		announcements: newClaims(announcementLapse),
	}
	in.pipeline = newPipeline(&in.config, &in.tally)
	return in, nil
}

// Deferring returns why articles cannot be taken now, or nil.
func (in *Intake) Deferring() error {
	if err := in.config.Hold(); err != nil {
		return err
	}
	if err := in.config.Putter.Writable(); err != nil {
		return err
	}
	return in.config.Witness.Witnessable()
}

// available is Deferring for an article that is at hand.
func (in *Intake) available() error {
	err := in.Deferring()
	if err != nil {
		in.config.Log.Complain("articles are being deferred", err)
	}
	return err
}

// Wait returns when every article has its outcome. No Sender may be in use.
func (in *Intake) Wait() { in.pipeline.wait() }
