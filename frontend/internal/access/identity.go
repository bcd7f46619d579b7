package access

import (
	"context"
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/internal/config"
)

// An Identity is whom a login has shown a client to be. It holds no password. The zero Identity is a guest's.
type Identity struct {
	user   string
	groups []string // in the directory, at the time of the login
	stamp  string   // of a local account

	external bool // a directory or a program has vouched for it
	caseless bool // the name stands for all its spellings
}

// namedBy reports whether an access table is for this user.
func (who Identity) namedBy(a config.Access) bool {
	isUser := func(name string) bool {
		return name == "*" || name == who.user || who.caseless && strings.EqualFold(name, who.user)
	}
	isGroup := func(name string) bool {
		return slices.ContainsFunc(who.groups, func(group string) bool { return strings.EqualFold(group, name) })
	}
	return who.user != "" && (slices.ContainsFunc(a.Users, isUser) || slices.ContainsFunc(a.DirectoryGroups, isGroup))
}

// Identity returns who the client is, for a later client to Resume.
func (c *Client) Identity() Identity { return c.who }

// Resume makes the client the user that an earlier client logged in as, under the present rules, and logs nothing.
// It returns ErrWrongPassword if a local account of that name has since been added, removed or given
// another password. After ErrTooManyConnections the client holds no slot, and must leave.
//
// No directory or program is asked again, so the caller must bound how long it keeps an Identity.
func (c *Client) Resume(ctx context.Context, who Identity) error {
	if who.user == "" || c.lapsed(who) {
		return ErrWrongPassword
	}
	return c.become(ctx, who)
}

func (c *Client) lapsed(who Identity) bool {
	if who.external {
		return c.mustBeLocal(who.user)
	}
	return c.gate.config.Authenticator.Stamp(who.user) != who.stamp
}

// become gives the client a user's slot and rights.
func (c *Client) become(ctx context.Context, who Identity) error {
	rights := c.rules.rights(c.Addr, who)
	if err := c.takeOwnSlot(ctx, "user "+who.user, rights); err != nil {
		return err
	}
	c.who = who
	c.User = who.user
	c.Rights = rights
	return nil
}
