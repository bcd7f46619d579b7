package frontend

import (
	"bytes"
	"slices"
	"strings"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/access"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/base/pace"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// Downloaders go by these words, so no other refusal may speak of limits or connections.
const tooManyConnections = "Too many connections"

// allClients names the slots that every client takes one of.
const allClients = "all"

// slotPatience lets the server notice that a client has closed one connection to open another.
const slotPatience = 250 * time.Millisecond

func (c *conn) greet() error {
	s := c.server
	if c.door.trusted() {
		c.rights = access.All()
	} else if err := c.admitClient(); err != nil {
		return err
	}
	code, text := c.postingStatus()
	c.out.send(status(code, s.site, "UsenetDHT", s.config.Version, "ready,", text))
	return nil
}

func (c *conn) admitClient() error {
	room := c.takeSlot(allClients, c.policy.MaxConnections) &&
		(c.addr.IsLoopback() || c.takeSlot("from "+access.Origin(c.addr), c.policy.MaxConnectionsPerAddress))
	c.rights = c.policy.rules.Rights(c.addr, "")
	if c.door == tlsDoor && (!room || c.startTLS() != nil) { // a handshake just to refuse could be made to last
		return errHangUp
	}
	switch w := c.out.settle(); {
	case !room:
		w.Status(400, tooManyConnections)
	case c.rights.None() && !c.policy.rules.Invites(c.addr):
		w.Status(502, "No access from your address")
	case !c.takeOwnSlot(c.identity(), c.rights):
		w.Status(502, tooManyConnections)
	default:
		return nil
	}
	return errHangUp
}

// adoptPolicy brings the session under a policy that has come into force since its last command.
func (c *conn) adoptPolicy(next command) error {
	if p := c.server.policy.Load(); p != c.policy {
		if c.policy = p; !c.door.trusted() {
			c.couldFeed = c.couldFeed || c.has(feeding)
			c.rights = p.rules.Rights(c.addr, c.user)
		}
	}
	if c.couldFeed && next.needs == feeding && !c.has(feeding) { // a feeder would take a refusal as the verdict on its article
		c.out.send(refusal{400, "Your access has changed"}.send)
		return errHangUp
	}
	return nil
}

func (c *conn) postingStatus() (code int, text string) {
	if c.rights.Post.IsZero() {
		return 201, "no posting"
	}
	return 200, "posting allowed"
}

// identity names whom a connection's limits count against.
func (c *conn) identity() string {
	if c.user != "" {
		return "user " + c.user
	}
	return "guest " + access.Origin(c.addr)
}

func (c *conn) takeSlot(name string, limit int) bool {
	release, ok := c.server.slots.Take(name, limit)
	if ok {
		c.slots = append(c.slots, release)
	}
	return ok
}

// takeOwnSlot exchanges the slot of the connection's last identity for one of its new identity.
func (c *conn) takeOwnSlot(identity string, rights access.Rights) bool {
	c.ownSlot()
	for deadline := time.Now().Add(slotPatience); ; {
		var ok bool
		if c.ownSlot, ok = c.server.slots.Take(identity, rights.MaxConnections); ok || time.Now().After(deadline) || !pace.Sleep(c.ctx, slotPatience/10) {
			return ok
		}
	}
}

func (c *conn) releaseSlots() {
	for _, release := range append(c.slots, c.ownSlot) {
		release()
	}
}

func (c *conn) has(needed right) bool {
	return [...]bool{
		nothing: true, reading: !c.rights.Read.IsZero(), posting: !c.rights.Post.IsZero(),
		feeding: !c.rights.Feed.IsZero(), membership: c.door == clusterDoor, operating: c.door == operatorDoor,
	}[needed]
}

// denial is the answer to a client that lacks a right.
func (c *conn) denial(needed right) refusal {
	switch {
	case needed < membership && c.user == "" && c.policy.rules.Invites(c.addr):
		return refusal{480, "Log in first"}
	case needed == posting:
		return refusal{440, "Posting not permitted"}
	}
	return errForbidden
}

// restricted reports whether some group may be kept from this client.
func (c *conn) restricted() bool {
	return !c.rights.Read.IsEverything() || !c.policy.Groups.IsEverything()
}

func (c *conn) mayRead(group string) bool {
	// Control messages of every group are filed under control, so that needs the right to them all.
	control := group == "control" || strings.HasPrefix(group, "control.")
	return c.policy.Groups.Match(group) && c.rights.Read.Match(group) && (!control || c.rights.Read.IsEverything())
}

// findGroup is the one way that a reader's command learns of a group.
func (c *conn) findGroup(name string) (index.Group, bool) {
	g, exists := c.index.Group(name)
	return c.censorGroup(g), exists && c.mayRead(name)
}

// censorGroup hides the target of an alias that the client may not read.
func (c *conn) censorGroup(g index.Group) index.Group {
	if target, is := g.Alias(); is && !c.mayRead(target) {
		g.Status = "n"
	}
	return g
}

// censor takes from an entry the groups that the client may not read, and reports
// whether the client may read the article.
func (c *conn) censor(e *index.Entry) bool {
	if !c.restricted() {
		return true
	}
	verb, _ := e.Header.Control()
	byHeader := len(e.Filings) == 0 || verb != "" // its filings say nothing of where it was sent
	e.Filings = slices.DeleteFunc(slices.Clone(e.Filings), func(f article.Filing) bool { return !c.mayRead(f.Group) })
	return len(e.Filings) > 0 || byHeader && slices.ContainsFunc(e.Header.Groups(maxCrossposts), c.mayRead)
}

// censorRow is censor for the row of a crossposted article.
func (c *conn) censorRow(row index.Row) (index.Row, error) {
	if !c.restricted() || !row.Crossposted() {
		return row, nil
	}
	e, found, err := c.index.Entry(row.Sequence)
	if found {
		c.censor(&e)
		row.Overview = e.AppendOverview(nil, c.server.site)
	} else {
		row.Overview = row.Overview[:bytes.LastIndexByte(row.Overview, '\t')+1] // it has just expired
	}
	return row, err
}
