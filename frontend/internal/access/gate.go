// Package access decides who a client is, whether it may connect, and what it may do.
//
// A front end has one [Gate], which counts connections, posts and failed logins. Each
// connection is a [Client] of it, under the [Rules] of the site policy.
package access

import (
	"context"
	"errors"
	"net/netip"
	"time"

	"golang.org/x/sync/semaphore"
)

const failedLoginsPerHour = 10 // from one address

// The reasons for which a client is turned away.
var (
	ErrNoAccess           = errors.New("no rule lets this address in")
	ErrTooManyConnections = errors.New("too many connections")
	ErrWrongPassword      = errors.New("wrong user or password")
	ErrLockedOut          = errors.New("too many failed logins from this address")
)

// An Authenticator knows the passwords of a site's users.
type Authenticator interface {
	// Remembers reports, at once, whether a password is one that Check has accepted.
	Remembers(user, password string) bool
	// Check reports whether a password is right. It may be slow.
	Check(user, password string) bool
}

// Config sets up a Gate.
type Config struct {
	Authenticator Authenticator
	// Secret returns a key of this site's for one purpose.
	Secret func(purpose string) []byte
	Now    func() time.Time
}

// A Gate is what a front end remembers of its clients. It outlasts any Rules.
type Gate struct {
	config       Config
	slots        slots
	posts        rates
	failedLogins rates
	checking     *semaphore.Weighted
}

// NewGate returns a Gate.
func NewGate(config Config) *Gate {
	return &Gate{config: config, checking: semaphore.NewWeighted(1)}
}

// Clients returns how many clients are connected, without those that are trusted.
func (g *Gate) Clients() int { return g.slots.count(allClients) }

func (g *Gate) checkPassword(ctx context.Context, addr netip.Addr, user, password string) error {
	from := origin(addr)
	users := g.config.Authenticator
	if g.failedLogins.spent(from, g.config.Now()) {
		return ErrLockedOut
	}
	if users.Remembers(user, password) {
		return nil
	}

	// Checks run one at a time, so that guessing cannot take every processor.
	if err := g.checking.Acquire(ctx, 1); err != nil {
		return err
	}
	defer g.checking.Release(1)
	// Those that ran meanwhile may have settled this one, either way.
	if g.failedLogins.spent(from, g.config.Now()) {
		return ErrLockedOut
	}
	if users.Remembers(user, password) || users.Check(user, password) {
		return nil
	}
	g.failedLogins.spend(from, failedLoginsPerHour, g.config.Now())
	return ErrWrongPassword
}
