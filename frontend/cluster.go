package frontend

import (
	"github.com/usenetdht/usenetdht/frontend/internal/flood"
	"github.com/usenetdht/usenetdht/internal/nntp"
)

// modeDHT exchanges log identities with another front end.
func (c *conn) modeDHT(args []string) (err error) {
	if c.door != clusterDoor {
		return errForbidden
	}
	if len(args) > 0 {
		if c.peerLog, err = flood.ParseLogID(args[0]); err != nil {
			return errSyntax
		}
	}
	c.out.send(status(203, flood.FormatLogID(c.index.ID()), "is this log"))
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
		a.HeldBy, a.Groups = c.peerLog, a.Header.Groups(maxCrossposts)
		in.filing.Add(a)
	}
	c.answerStreamed(id, a)
	c.out.send(func(*nntp.Writer) error { // history has the ID only now
		c.claims().release(&c.claimant, id)
		return nil
	})
	return nil
}

func (c *conn) takeGroups([]string) error {
	spool, err := c.receive(flood.MaxBlockSize, nntp.CRLF)
	if err != nil {
		return err
	}
	defer spool.close()
	block, err := spool.bytes()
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

func (c *conn) sendGroups([]string) error {
	definitions, _ := c.index.GroupChanges(0)
	w := c.out.settle()
	w.Status(291, "Groups follow")
	flood.WriteGroups(w, definitions)
	return nil
}
