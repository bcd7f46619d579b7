package frontend

import (
	"cmp"
	"context"
	"log/slog"
	"net"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/dhash"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/journal"
	"github.com/usenetdht/usenetdht/merkle"
)

// Config sets up a Server. Its site is that of the ring's own node.
type Config struct {
	Dir  string
	Ring *chord.Ring
	DHT  *dhash.DHT
	// Dial returns an authenticated connection to another front end's ServeCluster.
	Dial func(context.Context, chord.Node) (net.Conn, error)
	// Expiry is the cluster policy's say in how long an article is kept.
	Expiry func(Traits) merkle.Expiry

	// The rest is optional.

	// Policy is the site policy. By default clients on loopback may do anything, and others nothing.
	Policy *Policy

	CacheSize      int64         // 0 for none
	MaxArticleSize int64         // default 16 MB
	MaxAge         time.Duration // older articles are refused; 0 for no limit
	FloodPeers     []string      // sites or nodes; by default a few are picked
	// BodyPatience is how long a reader is kept waiting for a body whose holders are away; default 10 s.
	BodyPatience time.Duration
	// Alone acknowledges articles even when no other front end can be told of them.
	Alone bool
	// Line returns whose numbers this front end uses; by default, its own.
	Line func() Line
	// HoldNumbers makes a new index give no numbers until Lead.
	HoldNumbers bool
	// HadIndex says that a new index replaces one that was lost, whose numbers it must not give again.
	HadIndex bool
	// Due returns the time up to which articles have expired; by default, Now.
	Due func() time.Time
	// Recycled returns the articles that have expired early, although they are not due.
	Recycled func() []Recycling
	// Restampings returns the orders to give articles new expiry times. See [Server.Changes].
	Restampings func() Restampings
	// Hold returns a reason to defer all articles, or nil.
	Hold func() error

	// Fatal is called once if the index meets a fault that it cannot go on from. If it is
	// nil, the server logs the fault and ends the process with status 1. If it returns, no
	// more articles are acknowledged, and any call, Close too, may block for ever.
	Fatal func(error)
	// Damaged is called once, on any goroutine, if a file of the index is found damaged. It must
	// not block, and should have the server closed: sooner or later the damage is fatal. It may be nil.
	Damaged func(error)

	// Note is told what happens to articles, and who comes by. It must not block, and may be nil.
	Note func(Event)

	Version string // for the greeting
	FS      vfs.FS // for all files in Dir
	Now     func() time.Time
	Log     *slog.Logger
}

// Traits are what Config.Expiry knows of an article: its Groups, its Size, when it
// Arrived, and when its header says that it Expires, or the zero time.
type Traits = article.Traits

// An Event is something that has happened at some Time. Its Kind says which other fields are set.
type Event = journal.Event

// A Recycling names the articles that entered the cluster before EnteredBefore, and expire by DueBy.
type Recycling = article.Recycling

func (config *Config) setDefaults() {
	config.MaxArticleSize = cmp.Or(config.MaxArticleSize, 16e6)
	config.BodyPatience = cmp.Or(config.BodyPatience, 10*time.Second)
	config.FS = cmp.Or(config.FS, vfs.Default)
	config.Log = cmp.Or(config.Log, slog.Default())
	if config.Now == nil {
		config.Now = time.Now
	}
	if config.Due == nil {
		config.Due = config.Now
	}
	if config.Hold == nil {
		config.Hold = func() error { return nil }
	}
	if config.Line == nil {
		config.Line = func() Line { return Line{config.Ring.Self().ID, config.Ring.Self().ID} }
	}
	if config.Policy == nil {
		config.Policy = defaultPolicy()
	}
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
