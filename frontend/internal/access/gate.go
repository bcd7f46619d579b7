// Package access decides who a client is, whether it may connect, and what it may do.
//
// A front end has one [Gate], which counts connections, posts and failed logins. Each
// connection is a [Client] of it, under the [Rules] of the site policy.
package access

import (
	"errors"
	"log/slog"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/usenetdht/usenetdht/frontend/internal/work"
	"github.com/usenetdht/usenetdht/internal/base/recent"
)

// The reasons for which a client is turned away.
var (
	ErrNoAccess           = errors.New("no rule lets this address in")
	ErrTooManyConnections = errors.New("too many connections")
	ErrWrongPassword      = errors.New("wrong user or password")
	ErrLockedOut          = errors.New("too many failed logins from this address")
	// ErrUnavailable is temporary trouble: the password may well be right.
	ErrUnavailable = errors.New("logins cannot be checked now")
)

// Config sets up a Gate.
type Config struct {
	Authenticator Authenticator
	// Secret returns a key of this site's for one purpose.
	Secret func(purpose string) []byte
	Now    func() time.Time
	Log    *work.Log // for logins; it may be nil
}

// A Gate is what a front end remembers of its clients. It outlasts any Rules.
type Gate struct {
	config   Config
	slots    slots
	posts    rates
	checking *semaphore.Weighted
	names    *recent.Table[bool] // that the directory or the program has shown to be users'

	failuresByAddress, failuresByAccount rates
}

// NewGate returns a Gate.
func NewGate(config Config) *Gate {
	if config.Log == nil {
		config.Log = work.NewLog(slog.New(slog.DiscardHandler))
	}
	return &Gate{config: config, checking: semaphore.NewWeighted(1), names: recent.New[bool](rememberedNames)}
}

// Clients returns how many clients are connected, without those that are trusted.
func (g *Gate) Clients() int { return g.slots.count(allClients) }
