// Package reader is what one client can see: groups, overview rows and articles.
// It knows no NNTP.
//
// Every look goes through a [View], which holds the client's rights. To a client, a
// group that it may not read does not exist, and neither does an article that is
// only in such groups. No name of such a group shows in an alias or in Xref.
package reader

import (
	"context"
	"errors"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/bodies"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/work"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// catchUpPatience is how long after its start a front end keeps a client waiting
// while it hears what it missed.
const catchUpPatience = 5 * time.Second

var (
	// ErrNoArticle means that there is no such article, for this client.
	ErrNoArticle = errors.New("no such article")
	// ErrCatchingUp means that the front end may have missed something, and cannot answer yet.
	ErrCatchingUp = errors.New("catching up")
)

// Config sets up a Library.
type Config struct {
	Site   string
	Index  *index.Index
	Bodies *bodies.Finder
	// CaughtUp opens once a peer has sent all the articles that this front end missed.
	CaughtUp *work.Latch
	// Others are asked before an article is said not to exist.
	Others Others
	// Closing ends every wait for them.
	Closing context.Context
	// MarksCurrent opens once no water mark is lower than one that a client has seen.
	MarksCurrent *work.Latch
}

// A Library is all that one front end has to read.
type Library struct {
	config      Config
	index       *index.Index
	patientTill time.Time
}

// New returns a Library.
func New(config Config) *Library {
	return &Library{config: config, index: config.Index, patientTill: time.Now().Add(catchUpPatience)}
}

// AwaitMarks returns ErrCatchingUp unless the water marks are, or soon become, fit to show.
func (l *Library) AwaitMarks() error {
	if !l.await(l.config.MarksCurrent) {
		return ErrCatchingUp
	}
	return nil
}

// await reports whether a latch is open. Just after a start it waits for that.
func (l *Library) await(latch *work.Latch) bool {
	if latch.IsOpen() {
		return true
	}
	select {
	case <-latch.Opened():
	case <-time.After(time.Until(l.patientTill)):
	}
	return latch.IsOpen()
}

// Scope says what a View shows.
type Scope struct {
	Carried article.Wildmat // the groups that the site carries
	Allowed article.Wildmat // the groups that the client may read
	// Member is set for another front end. It is never kept waiting, since it may be
	// the one that this front end waits for.
	Member bool
	Input  Input
}

// A View is the library as one client sees it. It is for one goroutine.
type View struct {
	library    *Library
	index      *index.Index
	scope      Scope
	restricted bool
	hearsay    hearsay
}

// View returns a client's view.
func (l *Library) View(scope Scope) *View {
	restricted := !scope.Carried.IsEverything() || !scope.Allowed.IsEverything()
	return &View{library: l, index: l.index, scope: scope, restricted: restricted}
}

// Restricted reports whether some group may be kept from this client.
func (v *View) Restricted() bool { return v.restricted }
