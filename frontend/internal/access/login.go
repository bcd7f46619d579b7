package access

import (
	"context"
	"fmt"
	"net/netip"

	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/news/journal"
)

// The failed logins that an hour allows. One stale password uses up only the first, and so does not
// shut out a campus behind one address. The second stops a guesser who tries many accounts.
const (
	failuresPerAccount = 10 // from one address
	failuresPerAddress = 200
)

// An Authenticator knows the passwords of a site's users.
type Authenticator interface {
	// Remembers reports, at once, whether a password is one that Check has accepted.
	Remembers(user, password string) bool
	// Check reports whether a password is right. It may be slow.
	Check(user, password string) bool
	// Stamp returns what changes with a user's password, or "" if there is no such user.
	Stamp(user string) string
}

// CouldLogIn reports whether the client is a guest to whom some login could give more rights.
func (c *Client) CouldLogIn() bool { return c.User == "" && c.rules.invites(c.Addr) }

// CouldLogInToPost reports whether the client is a guest whom some login would let post.
func (c *Client) CouldLogInToPost() bool {
	return c.User == "" && c.rules.offers(c.Addr, func(a config.Access) bool { return !a.Post.IsZero() })
}

// CouldLogInToRead reports whether the client is a guest who may not read a group, and whom
// some login would let. It goes by the name alone, so it does not tell whether the group exists.
func (c *Client) CouldLogInToRead(group string) bool {
	return c.User == "" && !c.Rights.Read.Match(group) && c.rules.offers(c.Addr, func(a config.Access) bool { return a.Read.Match(group) })
}

// MaySendPassword reports whether a password would be safe on the client's connection.
func (c *Client) MaySendPassword(encrypted bool) bool {
	return encrypted || c.Addr.IsLoopback() || c.rules.limits.PlaintextPasswords
}

// LogIn makes the client a user. After ErrTooManyConnections it holds no slot, and must leave.
func (c *Client) LogIn(ctx context.Context, user, password string) error {
	err := c.logIn(ctx, user, password)
	c.noteLogin(user[:min(len(user), 100)], err)
	return err
}

func (c *Client) noteLogin(user string, failure error) {
	log := c.gate.config.Log
	if failure != nil {
		log.Warn("a login failed", "client", c.Addr, "user", user, "reason", failure)
		log.Note(journal.Event{Kind: journal.LoginFailed, User: user, Address: c.Addr, Detail: failure.Error()})
		return
	}
	log.Info("logged in", "client", c.Addr, "user", user)
	log.Note(journal.Event{Kind: journal.Login, User: user, Address: c.Addr})
}

func (c *Client) logIn(ctx context.Context, user, password string) error {
	stamp := c.gate.config.Authenticator.Stamp(user) // first, so that a change during the check ends the login
	if err := c.gate.checkPassword(ctx, c.Addr, user, password); err != nil {
		return err
	}
	return c.become(ctx, Identity{user: user, stamp: stamp})
}

// checkPassword locks out an account or an address that has used up its failed logins, even if the password is right.
func (g *Gate) checkPassword(ctx context.Context, addr netip.Addr, user, password string) error {
	from := origin(addr)
	account := fmt.Sprintf("%s %.100s", from, user)
	lockedOut := func() bool {
		now := g.config.Now()
		return g.failuresByAddress.spent(from, now) || g.failuresByAccount.spent(account, now)
	}
	users := g.config.Authenticator
	if lockedOut() {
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
	if lockedOut() {
		return ErrLockedOut
	}
	if users.Remembers(user, password) || users.Check(user, password) {
		return nil
	}
	g.failuresByAddress.spend(from, failuresPerAddress, g.config.Now())
	g.failuresByAccount.spend(account, failuresPerAccount, g.config.Now())
	return ErrWrongPassword
}
