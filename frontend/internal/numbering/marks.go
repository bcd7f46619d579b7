package numbering

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/link"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

const (
	depositInterval = time.Second // at least, between deposits with one peer
	shareTimeout    = 3 * time.Second
	marksPerBlock   = 3000 // a mark has under 300 bytes
)

// Depositor returns the chore of leaving the high marks with a peer as they rise, for
// whoever must go on from them without this index.
func (n *Numberer) Depositor(l *link.Link) link.Chore {
	var (
		stamp     uint64 // of the marks that the peer has
		deposited time.Time
	)
	return func() (time.Duration, error) {
		lineage, leads := n.leads()
		if !leads {
			return 0, nil
		}
		if wait := depositInterval - time.Since(deposited); wait > 0 {
			return wait, nil
		}
		d := index.Deposit{Time: n.config.Now()} // before the marks are read, so that they were current then
		d.Marks, stamp = n.index.RaisedMarks(stamp)
		deposited = time.Now()
		return 0, sendDeposit(l, lineage, d)
	}
}

// RaiseMarks raises high marks to those of a server that this one replaces. The numbers
// in between are left for that server's articles.
func (n *Numberer) RaiseMarks(ctx context.Context, marks []article.Filing) error {
	if err := n.MayLog(); err != nil {
		return err
	}
	if err := n.index.MayKeepNumbers(); err != nil {
		return err
	}
	if err := n.index.RaiseMarks(marks); err != nil {
		return err
	}
	n.shareMarks(ctx, marks)
	return nil
}

// shareMarks tells every front end that is up of marks that have jumped. One that is no
// longer a flood peer has an old deposit, and a leap from that would not pass them.
func (n *Numberer) shareMarks(ctx context.Context, marks []article.Filing) {
	lineage, leads := n.leads()
	if !leads {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, shareTimeout)
	defer cancel()
	n.config.Dialer.CallAll(ctx, func(l *link.Link) error { return sendDeposit(l, lineage, index.Deposit{Marks: marks}) })
}

// Keep stores another front end's deposit.
func (n *Numberer) Keep(lineage chord.NodeID, d index.Deposit) error { return n.index.Keep(lineage, d) }

// Kept returns all that Keep has stored for a lineage.
func (n *Numberer) Kept(lineage chord.NodeID) (index.Deposit, error) { return n.index.Kept(lineage) }

func sendDeposit(l *link.Link, lineage chord.NodeID, d index.Deposit) error {
	blocks := slices.Collect(slices.Chunk(d.Marks, marksPerBlock))
	if len(blocks) == 0 {
		blocks = append(blocks, nil) // the time alone
	}
	send := func(i int) {
		command := "TAKEMARKS " + lineage.String()
		if i == len(blocks)-1 && !d.Time.IsZero() {
			command += fmt.Sprint(" ", d.Time.Unix())
		}
		l.Line(command)
		WriteMarks(l.Writer, blocks[i])
	}
	receive := func(int) error {
		_, err := l.Reply(294)
		return err
	}
	return l.Pipeline(len(blocks), send, receive)
}

func fetchDeposit(l *link.Link, lineage chord.NodeID) (index.Deposit, error) {
	if _, err := l.FetchGroups(0); err != nil { // the marks are of no use without them
		return index.Deposit{}, err
	}
	seconds, block, err := l.AskBlock("SENDMARKS "+lineage.String(), 295)
	d := index.Deposit{Marks: ParseMarks(block)}
	if seconds > 0 {
		d.Time = time.Unix(int64(seconds), 0)
	}
	return d, err
}

// WriteMarks writes the block that comes after TAKEMARKS, or the reply to SENDMARKS.
func WriteMarks(w *nntp.Writer, marks []article.Filing) {
	for _, mark := range marks {
		w.Line(mark.String())
	}
	w.End()
}

// ParseMarks undoes WriteMarks.
func ParseMarks(block []byte) []article.Filing {
	return article.ParseFilings(strings.Split(string(block), "\r\n"))
}
