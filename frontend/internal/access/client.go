package access

import (
	"context"
	"encoding/hex"
	"net/netip"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/pace"
)

// allClients names the slots that every client takes one of.
const allClients = "all"

// slotPatience lets the server notice that a client has closed one connection to open another.
const slotPatience = 250 * time.Millisecond

// A Client is one connection's standing. Only its methods change its fields.
type Client struct {
	Addr   netip.Addr
	User   string // "" before a login
	Rights Rights

	who     Identity
	gate    *Gate
	rules   *Rules
	trusted bool
	slots   []func() // each frees one
	ownSlot func()   // frees the slot of its identity
}

// Client returns a client that has yet to be given room, and admitted.
func (g *Gate) Client(addr netip.Addr, rules *Rules) *Client {
	return &Client{Addr: addr, Rights: rules.rights(addr, Identity{}), gate: g, rules: rules, ownSlot: func() {}}
}

// TrustedClient returns a client that may do anything, whatever the rules say.
func (g *Gate) TrustedClient(addr netip.Addr, rules *Rules) *Client {
	return &Client{Addr: addr, Rights: allRights(), gate: g, rules: rules, trusted: true, ownSlot: func() {}}
}

// TakeRoom counts the client against the limits of the server and of its address, and
// reports whether both had room.
func (c *Client) TakeRoom() bool {
	limits := c.rules.limits
	if !c.TakeSlot(allClients, limits.MaxConnections) {
		return false
	}
	return c.Addr.IsLoopback() || c.TakeSlot("from "+Origin(c.Addr), limits.MaxConnectionsPerAddress)
}

// TakeSlot takes one of a name's slots until the client leaves, and reports whether one was free.
func (c *Client) TakeSlot(name string, limit int) bool {
	release, ok := c.gate.slots.take(name, limit)
	if ok {
		c.slots = append(c.slots, release)
	}
	return ok
}

// Admit lets the client in as a guest. It returns ErrNoAccess or ErrTooManyConnections if it cannot.
func (c *Client) Admit(ctx context.Context) error {
	if c.Rights.None() && !c.CouldLogIn() {
		return ErrNoAccess
	}
	return c.takeOwnSlot(ctx, c.identity(), c.Rights)
}

// takeOwnSlot exchanges the slot of the client's last identity for one of its new identity.
func (c *Client) takeOwnSlot(ctx context.Context, identity string, rights Rights) error {
	c.ownSlot()
	deadline := time.Now().Add(slotPatience)
	for {
		release, ok := c.gate.slots.take(identity, rights.MaxConnections)
		if ok {
			c.ownSlot = release
			return nil
		}
		if time.Now().After(deadline) || !pace.Sleep(ctx, slotPatience/10) {
			return ErrTooManyConnections
		}
	}
}

// Leave frees all the client's slots. It may be called again.
func (c *Client) Leave() {
	for _, release := range c.slots {
		release()
	}
	c.ownSlot()
}

// Adopt brings the client under new rules.
func (c *Client) Adopt(rules *Rules) {
	c.rules = rules
	if !c.trusted {
		c.Rights = rules.rights(c.Addr, c.who)
	}
}

// SpendPost counts a post, and reports whether it is within Rights.PostsPerHour.
func (c *Client) SpendPost() bool {
	most := c.Rights.PostsPerHour
	return most == 0 || c.gate.posts.spend(c.identity(), most, c.gate.config.Now())
}

// Pseudonym names the client in its posts. It lets a complaint or a filter pick out one
// poster, and only this site's log says who that is.
func (c *Client) Pseudonym() string {
	return hex.EncodeToString(c.gate.config.Secret("pseudonym " + c.identity())[:10])
}

// identity names whom the client's limits count against.
func (c *Client) identity() string {
	if c.User != "" {
		return "user " + c.User
	}
	return "guest " + Origin(c.Addr)
}
