package numbering

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/link"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

const (
	// A leader with nothing new keeps a follower waiting this long.
	stretchPatience = 2 * time.Second
	marksInterval   = time.Second // at least, between the marks that one follower is sent
)

// ErrNotLeader means that this front end does not give the numbers of the lineage that was named.
var ErrNotLeader = errors.New("not the leader")

// A Source is the leader's end of one follower's link.
type Source struct {
	numberer  *Numberer
	log       index.LogID // as it was named when the link was made
	stamp     uint64      // of the marks that the follower has been sent
	marksSent time.Time
}

// NewSource returns a Source.
func (n *Numberer) NewSource() *Source { return &Source{numberer: n, log: n.index.ID()} }

// A Stretch is some of a leader's log, with its numbers.
type Stretch struct {
	entries      []index.Entry
	marks        []article.Filing // that have risen
	reached, end uint64
	revision     uint64
}

// Next returns the log after a sequence. If there is none yet, it waits a moment for some.
func (s *Source) Next(lineage string, after uint64) (Stretch, error) {
	n := s.numberer
	if n.follows() || lineage != n.config.Lineage().ID.String() {
		return Stretch{}, ErrNotLeader
	}
	if err := n.Check(); err != nil {
		return Stretch{}, err
	}
	if s.log != n.index.ID() {
		return Stretch{}, errors.New("the log has been renamed, so the follower's cursor is void; it will call again")
	}
	grown := n.index.Grown()
	if after >= n.index.End() {
		select {
		case <-grown:
		case <-time.After(stretchPatience):
		case <-n.config.Work.Closing.Done():
		}
	}

	// In this order, no mark is ahead of the entries, and no change goes unnoticed.
	var stretch Stretch
	if _, leads := n.leads(); leads && time.Since(s.marksSent) > marksInterval {
		stretch.marks, s.stamp = n.index.RaisedMarks(s.stamp)
		s.marksSent = time.Now()
	}
	stretch.revision = n.index.Numbering().Revision
	stretch.end = n.index.End()
	var err error
	stretch.entries, stretch.reached, err = n.index.Read(after)
	return stretch, err
}

// Write writes the reply to SENDLOG.
func (s Stretch) Write(w *nntp.Writer) {
	w.Status(293, fmt.Sprint(len(s.entries), s.reached, s.end, s.revision))
	for i := range s.entries {
		e := &s.entries[i]
		words := []string{e.ID}
		for _, f := range e.Filings {
			words = append(words, f.String())
		}
		w.Line(strings.Join(words, " "))
		link.WriteAnnouncement(w, &e.Announcement)
	}
	WriteMarks(w, s.marks)
}
