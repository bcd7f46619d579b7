package access

import (
	"context"
	"errors"
	"fmt"

	"github.com/usenetdht/usenetdht/frontend/internal/external"
	"github.com/usenetdht/usenetdht/internal/config"
)

// An Authenticator knows the passwords of a site's local accounts.
type Authenticator interface {
	// Remembers reports, at once, whether a password is one that Check has accepted.
	Remembers(user, password string) bool
	// Check reports whether a password is right. It may be slow.
	Check(user, password string) bool
	// Stamp returns what changes with a user's password, or "" if there is no such user.
	Stamp(user string) string
	// HasLike reports whether some account has a name, in this spelling or in another case.
	HasLike(user string) bool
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
// The user's name may then differ from the one given, as a directory's does in its case.
func (c *Client) LogIn(ctx context.Context, user, password string) error {
	err := c.logIn(ctx, user, password)
	c.record(user, err)
	return err
}

func (c *Client) logIn(ctx context.Context, user, password string) error {
	g := guess{gate: c.gate, from: Origin(c.Addr), user: user, password: password}
	if g.lockedOut() {
		return ErrLockedOut
	}
	var who Identity
	var err error
	if c.mustBeLocal(user) {
		who, err = g.checkHere(ctx)
	} else {
		who, err = c.checkElsewhere(g)
	}
	if err != nil {
		return err
	}
	return c.become(ctx, who)
}

// mustBeLocal reports whether only a local account may have a name. Otherwise whoever could
// get that name in the directory would get the account's rights, and could cancel its articles.
func (c *Client) mustBeLocal(name string) bool {
	return c.rules.external == nil || c.rules.namesPeer(name) || c.gate.config.Authenticator.HasLike(name)
}

// checkElsewhere waits for no other login, so a slow directory holds up only those who need it.
func (c *Client) checkElsewhere(g guess) (Identity, error) {
	account, err := c.rules.external.Check(external.Attempt{User: g.user, Password: g.password, From: c.Addr}, g.takeTurn)
	if err == nil || errors.Is(err, external.ErrWrongPassword) {
		c.gate.names.Set(nameKey(g.user), true)
	}
	switch {
	case errors.Is(err, external.ErrRefused):
		return Identity{}, g.fail()
	case err != nil:
		return Identity{}, ErrUnavailable // the checker tells the operator why
	case c.mustBeLocal(account.Name):
		return Identity{}, fmt.Errorf("%w: its name is kept for a local account", g.fail())
	}
	return Identity{user: account.Name, groups: account.Groups, external: true, caseless: account.InDirectory}, nil
}
