package access

import "context"

// An Identity is whom a login has shown a client to be. It holds no password. The zero Identity is a guest's.
type Identity struct {
	user   string
	groups []string // in the directory, at the time of the login
	stamp  string   // of the local account of that name; "" if there was none
}

// Identity returns who the client is, for a later client to Resume.
func (c *Client) Identity() Identity { return c.who }

// Resume makes the client the user that an earlier client logged in as, under the present rules, and logs nothing.
// It returns ErrWrongPassword if a local account of that name has since been added, removed or given
// another password. After ErrTooManyConnections the client holds no slot, and must leave.
//
// No directory or program is asked again, so the caller must bound how long it keeps an Identity.
func (c *Client) Resume(ctx context.Context, who Identity) error {
	if who.user == "" || c.gate.config.Authenticator.Stamp(who.user) != who.stamp {
		return ErrWrongPassword
	}
	return c.become(ctx, who)
}

// become gives the client a user's slot and rights.
func (c *Client) become(ctx context.Context, who Identity) error {
	rights := c.rules.rights(c.Addr, who.user)
	if err := c.takeOwnSlot(ctx, "user "+who.user, rights); err != nil {
		return err
	}
	c.who = who
	c.User = who.user
	c.Rights = rights
	return nil
}
