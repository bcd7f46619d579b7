package frontend

import (
	"slices"

	"github.com/usenetdht/usenetdht/frontend/internal/flood"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// modeDHT tells another front end how far this one has come in its log. The cursor is
// kept here, beside what it accounts for, so a wiped or restored index gets what it lacks.
func (c *conn) modeDHT(args []string) (err error) {
	if c.door != clusterDoor {
		return errForbidden
	}
	if len(args) == 0 {
		return errSyntax
	}
	if c.peerLog, err = flood.ParseLogID(args[0]); err != nil {
		return errSyntax
	}
	c.vouched = len(args) == 1
	cursor, _, err := c.index.Cursor(c.cursorName())
	if err == nil {
		c.out.send(status(203, flood.FormatLogID(c.index.ID()), flood.FormatCursor(cursor)))
	}
	return err
}

func (c *conn) cursorName() string { return "log " + flood.FormatLogID(c.peerLog) }

func (c *conn) mark(args []string) error {
	cursor, err := flood.ParseCursor(args)
	if err != nil || !c.vouched {
		return errSyntax
	}
	if err := c.index.SetCursor(c.cursorName(), cursor); err != nil {
		return err
	}
	if slices.Contains(args, "END") {
		c.server.haveCaughtUp()
	}
	c.out.send(status(292, "Marked"))
	return nil
}

// takeDHT files another front end's announcement. It does not wait for an article
// with the same ID in intake, which may itself be waiting for that front end.
func (c *conn) takeDHT(args []string) error {
	spool, err := c.receive(flood.MaxBlockSize, nntp.CRLF)
	if err != nil {
		return err
	}
	defer spool.close()

	id, in := offeredID(args), c.server.intake
	a := &arrival{done: make(chan struct{})}
	block, err := spool.bytes()
	if err == nil {
		if a.Announcement, err = flood.ParseAnnouncement(id, block); err != nil {
			err = reject("%v", err)
		}
	}
	if err == nil {
		err = a.reserve(c.server.aborted, in.announcementWindow, spool.size)
	}
	if err != nil {
		in.finish(a, err)
	} else {
		if c.server.place(&a.Arrival, a.Header.Groups(maxCrossposts)); c.vouched {
			a.HeldBy = c.peerLog
		}
		in.filing.Add(a)
	}
	c.answerStreamed(id, a)
	c.out.send(func(*nntp.Writer) error { // history has the ID only now
		c.claims().release(&c.claimant, id)
		return nil
	})
	return nil
}

// receiveBlock reads a member's block into memory of its own.
func (c *conn) receiveBlock() ([]byte, error) {
	spool, err := c.receive(flood.MaxBlockSize, nntp.CRLF)
	if err != nil {
		return nil, err
	}
	defer spool.close()
	block, err := spool.bytes()
	return slices.Clone(block), err
}

func (c *conn) takeGroups([]string) error {
	block, err := c.receiveBlock()
	if err != nil {
		return err
	}
	definitions, err := flood.ParseGroups(block)
	if err != nil {
		return refuse(501, "%v", err)
	}
	if err := c.index.MergeGroups(definitions); err != nil {
		return err
	}
	c.out.send(status(290, "Groups merged"))
	return nil
}

func (c *conn) sendGroups(args []string) error {
	after, ok := article.ParseNumber(args[0])
	if !ok {
		return errSyntax
	}
	definitions, last := c.index.GroupChanges(after)
	w := c.out.settle()
	w.Status(291, decimal(last), "is the last change")
	flood.WriteGroups(w, definitions)
	return nil
}
