package flood

import (
	"bytes"
	"context"
	"fmt"
	"strings"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// A Stretch is some of a leader's log, with its numbers.
type Stretch struct {
	Arrivals []*index.Arrival
	Last     bool             // the leader has no more for now
	Marks    []article.Filing // that have risen; only with Last
}

// WriteStretch writes the reply to SENDLOG.
func WriteStretch(w *nntp.Writer, entries []index.Entry, marks []article.Filing, reached, end, revision uint64) {
	w.Status(293, fmt.Sprint(len(entries), reached, end, revision))
	for i := range entries {
		words := []string{entries[i].ID}
		for _, f := range entries[i].Filings {
			words = append(words, f.String())
		}
		w.Line(strings.Join(words, " "))
		writeAnnouncement(w, &entries[i].Announcement)
	}
	WriteMarks(w, marks)
}

// Follow passes a leader's log to file, in order, until the link or file fails.
func (f *Flooder) Follow(ctx context.Context, leader chord.Node, line chord.NodeID, file func(Stretch) error) error {
	l, err := f.dial(ctx, leader, false)
	if err != nil {
		return err
	}
	defer l.close()
	// The cursor's second number is the leader's revision at the start of this pass.
	name := "numbers " + FormatLogID(l.log)
	at, _, err := l.index.Cursor(name)
	var marks []article.Filing // they wait for the articles below them
	for groups := uint64(0); err == nil; {
		var (
			stretch  Stretch
			revision uint64
			start    = at.Sequence
		)
		if stretch, at.Sequence, revision, err = l.fetchStretch(line, start); err != nil {
			return err
		}
		if start == 0 {
			at.GroupChange = revision
		}
		if stretch.Last && revision != at.GroupChange { // entries that this pass has left behind have new numbers
			at.Sequence, stretch.Last = 0, false
		}
		if marks, stretch.Marks = append(marks, stretch.Marks...), nil; stretch.Last {
			stretch.Marks, marks = marks, nil
		}
		if groups, err = l.fetchGroups(groups); err != nil {
			return err
		}
		if err = file(stretch); err == nil {
			err = l.index.SetCursor(name, at)
		}
	}
	return err
}

func (l *link) fetchStretch(line chord.NodeID, after uint64) (s Stretch, reached, revision uint64, err error) {
	reply, err := l.client.Ask(fmt.Sprint("SENDLOG ", line, " ", after), 293)
	if err != nil {
		return s, 0, 0, err
	}
	var (
		count int
		end   uint64
		block bytes.Buffer
	)
	_, err = fmt.Sscan(reply.Text, &count, &reached, &end, &revision)
	for len(s.Arrivals) < count && err == nil {
		block.Reset()
		if err := l.client.ReadBlock(&block, nntp.CRLF); err != nil {
			return s, 0, 0, err
		}
		first, rest, _ := bytes.Cut(block.Bytes(), []byte("\r\n"))
		words := strings.Split(string(first), " ")
		a := &index.Arrival{Numbers: article.ParseFilings(words[1:]), HeldBy: l.log}
		a.Announcement, err = ParseAnnouncement(words[0], rest)
		s.Arrivals = append(s.Arrivals, a)
	}
	if block.Reset(); err == nil {
		err = l.client.ReadBlock(&block, nntp.CRLF)
	}
	s.Last, s.Marks = reached >= end, ParseMarks(block.Bytes())
	return s, reached, revision, err
}
