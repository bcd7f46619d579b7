package frontend

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/flood"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

const (
	// A follower writes down this often that it has every number.
	completeInterval = time.Minute
	// A leader with nothing new keeps a follower waiting this long.
	stretchPatience = 2 * time.Second
)

// followLeader files articles as the leader has, until that is interrupted.
func (s *Server) followLeader() error {
	line, leader := s.config.Line(), chord.Node{}
	for m := range s.config.Ring.All() {
		if m.ID == line.Leader && m.Up {
			leader = m.Node
		}
	}
	if leader.ID != line.Leader {
		if !s.index.Numbering().Complete.IsZero() {
			s.numbering.haveMarks() // the best that readers can get
		}
		return errors.New("the front end that gives this one's numbers is down; if it is lost, run: usenetdht numbering lead")
	}
	return s.flooder.Follow(s.closing, leader, line.ID, func(stretch flood.Stretch) error {
		s.numbering.mu.Lock()
		defer s.numbering.mu.Unlock()
		if s.config.Line() != line {
			return errLeaderChanged
		}
		s.noteNumbering(nil)
		return s.fileStretch(stretch)
	})
}

func (s *Server) fileStretch(stretch flood.Stretch) error {
	for _, a := range stretch.Arrivals {
		s.place(a, a.Header.Groups(maxCrossposts))
	}
	outcomes, err := s.index.Append(stretch.Arrivals)
	if err != nil {
		return err
	}
	for i, a := range stretch.Arrivals {
		if outcomes[i] == index.Added {
			s.tallies.announce(&a.Announcement)
		}
		if a.Clash.Number > 0 {
			s.complain("an article cannot be listed as at the leader", errors.New(clash(a.Clash)))
		}
	}
	if !stretch.Last {
		return nil
	}
	unknown := func(mark article.Filing) bool { _, exists := s.index.Group(mark.Group); return !exists }
	if err := s.index.RaiseMarks(slices.DeleteFunc(stretch.Marks, unknown)); err != nil {
		return err
	}
	defer s.numbering.haveMarks()
	if now := s.config.Now(); now.Sub(s.index.Numbering().Complete) > completeInterval {
		return s.index.Follow(now)
	}
	return nil
}

// sendLog answers a follower.
func (c *conn) sendLog(args []string) error {
	after, ok := article.ParseNumber(args[1])
	if !ok {
		return errSyntax
	}
	if c.server.follows() || args[0] != c.server.config.Line().ID.String() {
		return refuse(502, "This front end is itself a follower; set follow to its leader, and remove news/index")
	}
	if grown := c.index.Grown(); after >= c.index.End() {
		select {
		case <-grown:
		case <-time.After(stretchPatience):
		case <-c.server.closing.Done():
		}
	}
	// In this order, no mark is ahead of the entries, and no change goes unnoticed.
	var marks []article.Filing
	if _, leads := c.server.leads(); leads && time.Since(c.marksSent) > time.Second {
		marks, c.marksStamp = c.index.RaisedMarks(c.marksStamp)
		c.marksSent = time.Now()
	}
	revision, end := c.index.Numbering().Revision, c.index.End()
	entries, reached, err := c.index.Read(after)
	if err == nil {
		flood.WriteStretch(c.out.settle(), entries, marks, reached, end, revision)
	}
	return err
}

func (c *conn) takeMarks(args []string) error {
	block, err := c.receiveBlock()
	if err != nil {
		return err
	}
	var line chord.NodeID
	if len(args) == 0 || line.UnmarshalText([]byte(args[0])) != nil {
		return errSyntax
	}
	d := index.Deposit{Marks: flood.ParseMarks(block)}
	if seconds, ok := article.ParseNumber(strings.Join(args[1:], " ")); ok {
		d.Time = time.Unix(int64(seconds), 0)
	}
	if err = c.index.Keep(line, d); err == nil {
		c.out.send(status(294, "Marks kept"))
	}
	return err
}

func (c *conn) sendMarks(args []string) error {
	var line chord.NodeID
	if line.UnmarshalText([]byte(args[0])) != nil {
		return errSyntax
	}
	d, err := c.index.Kept(line)
	if err == nil {
		w := c.out.settle()
		w.Status(295, decimal(uint64(max(d.Time.Unix(), 0))), "is their time")
		flood.WriteMarks(w, d.Marks)
	}
	return err
}
