package frontend

import (
	"strings"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// An appetite is the answer to an offer.
type appetite int

const (
	wanted appetite = iota
	later
	unwanted
)

// offeredID returns the argument of an offer. One with spaces in it is malformed, like any other.
func offeredID(args []string) string { return strings.Join(args, " ") }

// consider answers an offer, and claims the article if it is wanted.
func (c *conn) consider(id string) appetite {
	s, member := c.server, c.door == clusterDoor
	if !article.ValidID(id) || !c.door.trusted() && !article.RelayableID(id) {
		return unwanted
	}
	busy := s.intake.holds(id) // before history, which has the ID by the time intake lets go
	record, err := c.index.History(id)
	switch {
	case err != nil:
		s.complain("cannot read history", err)
		return later
	case record.Announced(), record.State == index.Refused && !c.door.trusted():
		return unwanted
	case !member && s.available() != nil:
		s.tallies.deferred.Add(1)
		return later
	case c.door == operatorDoor: // an import waits its turn in intake
	case busy, !c.claims().take(&c.claimant, id, s.config.Now()):
		return later
	}
	return wanted
}

func (c *conn) check(args []string) error {
	if len(args) == 0 {
		return errSyntax
	}
	id := offeredID(args)
	c.in.Widen()
	c.out.send(status([...]int{wanted: 238, later: 431, unwanted: 438}[c.consider(id)], id))
	return nil
}

// admitRelayed reads the article that was offered as id.
func (c *conn) admitRelayed(id string) (*arrival, error) {
	if article.ValidID(id) {
		c.claims().take(&c.claimant, id, c.server.config.Now())
		defer c.claims().release(&c.claimant, id) // intake holds the ID from here on
	}
	return c.admit(fed, func(d *draft) error {
		switch {
		case !article.RelayableID(id):
			return reject("the Message-ID is malformed")
		case d.id != id:
			return reject("the Message-ID in the header is not the one offered")
		case !c.rights.Feed.MatchAny(d.groups) && len(d.groups) > 0:
			return reject("its groups are not taken from you")
		}
		return nil
	})
}

func (c *conn) takeThis(args []string) error {
	id := offeredID(args)
	a, err := c.admitRelayed(id)
	if err == nil {
		c.answerStreamed(id, a)
	}
	return err
}

func (c *conn) answerStreamed(id string, a *arrival) {
	c.feeding = true
	c.out.sendWhen(a.done, func(w *nntp.Writer) error {
		c.report(id, a)
		switch {
		case a.err == nil:
			w.Status(239, id)
		case isRejection(a.err):
			w.Status(439, id, a.err.Error())
		default:
			// TAKETHIS has no "try later" reply, and 439 would make the peer drop the
			// article for good (RFC 4644 §2.5.2).
			return errUnavailable.send(w)
		}
		return nil
	})
}

func (c *conn) ihave(args []string) error {
	if len(args) == 0 {
		return errSyntax
	}
	id := offeredID(args)
	switch c.consider(id) {
	case unwanted:
		return refuse(435, "Not wanted")
	case later:
		return refuse(436, "Try again later")
	case wanted:
	}
	c.out.send(status(335, "Send the article"))
	a, err := c.admitRelayed(id)
	if err != nil {
		return err
	}
	<-a.done
	c.report(id, a)
	switch {
	case isRejection(a.err):
		return refuse(437, "%v", a.err)
	case a.err != nil:
		return refuse(436, "%s", errUnavailable.text)
	}
	c.out.send(status(235, "Article transferred"))
	return nil
}
