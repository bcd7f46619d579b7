package access

import (
	"context"
	"net/netip"
)

const failedLoginsPerHour = 10 // from one address

// An Authenticator knows the passwords of a site's users.
type Authenticator interface {
	// Remembers reports, at once, whether a password is one that Check has accepted.
	Remembers(user, password string) bool
	// Check reports whether a password is right. It may be slow.
	Check(user, password string) bool
}

// CouldLogIn reports whether the client is a guest to whom some login could give more rights.
func (c *Client) CouldLogIn() bool { return c.User == "" && c.rules.invites(c.Addr) }

// MaySendPassword reports whether a password would be safe on the client's connection.
func (c *Client) MaySendPassword(encrypted bool) bool {
	return encrypted || c.Addr.IsLoopback() || c.rules.limits.PlaintextPasswords
}

// LogIn makes the client a user. After ErrTooManyConnections it holds no slot, and must leave.
func (c *Client) LogIn(ctx context.Context, user, password string) error {
	if err := c.gate.checkPassword(ctx, c.Addr, user, password); err != nil {
		return err
	}
	rights := c.rules.rights(c.Addr, user)
	if err := c.takeOwnSlot(ctx, "user "+user, rights); err != nil {
		return err
	}
	c.User = user
	c.Rights = rights
	return nil
}

// checkPassword locks out an address that has used up its failed logins, even if the password is right.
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
