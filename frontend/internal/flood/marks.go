package flood

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

const (
	depositInterval = time.Second // at least, between deposits with one peer
	marksPerBlock   = 3000        // a mark has under 300 bytes
)

// deposit leaves the high marks that have risen with a peer, for whoever must go on
// from them without this index. It returns how soon to call it again.
func (f *Flooder) deposit(l *link) (time.Duration, error) {
	line, leads := f.config.Leads()
	if !leads {
		return heartbeat, nil
	}
	if wait := depositInterval - time.Since(l.deposited); wait > 0 {
		return wait, nil
	}
	var marks []article.Filing
	now := f.config.Now()
	marks, l.stamp = l.index.RaisedMarks(l.stamp)
	l.deposited = time.Now()
	return heartbeat, l.sendMarks(line, index.Deposit{Marks: marks, Time: now})
}

// ShareMarks tells every front end that is up of marks that have jumped. Time alone would
// not carry a leap past those, from the old deposit of a front end that is no longer a peer.
func (f *Flooder) ShareMarks(ctx context.Context, marks []article.Filing) {
	ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	if line, leads := f.config.Leads(); leads {
		f.callAll(ctx, func(l *link) error { return l.sendMarks(line, index.Deposit{Marks: marks}) })
	}
}

func (l *link) sendMarks(line chord.NodeID, d index.Deposit) error {
	blocks := slices.Collect(slices.Chunk(d.Marks, marksPerBlock))
	if len(blocks) == 0 {
		blocks = append(blocks, nil) // the time alone
	}
	return l.client.Pipeline(len(blocks),
		func(i int) {
			command := "TAKEMARKS " + line.String()
			if i == len(blocks)-1 && !d.Time.IsZero() {
				command += fmt.Sprint(" ", d.Time.Unix())
			}
			l.client.Line(command)
			WriteMarks(l.client.Writer, blocks[i])
		},
		func(int) error { _, err := l.client.Reply(294); return err })
}

// WriteMarks writes the block that follows TAKEMARKS, or the reply to SENDMARKS.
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

// Deposits returns what this front end and all that answer keep of a line. It fails if none
// of them has a whole set of marks, and one that does not answer may have.
func (f *Flooder) Deposits(ctx context.Context, line chord.NodeID) ([]index.Deposit, error) {
	own, err := f.config.Index.Kept(line)
	if err != nil {
		return nil, err
	}
	var mu sync.Mutex
	deposits := []index.Deposit{own}
	missed := f.callAll(ctx, func(l *link) error {
		d, err := l.fetchDeposit(line)
		mu.Lock()
		defer mu.Unlock()
		if err == nil {
			deposits = append(deposits, d)
		}
		return err
	})
	whole := slices.ContainsFunc(deposits, func(d index.Deposit) bool { return !d.Time.IsZero() })
	if missed > 0 && !f.config.Alone && (!whole || len(deposits) == 1) {
		return nil, errors.New("the front ends that may know which numbers have been given are down; start them, or remove those that are lost")
	}
	return deposits, nil
}

func (l *link) fetchDeposit(line chord.NodeID) (d index.Deposit, err error) {
	if _, err := l.fetchGroups(0); err != nil { // the marks are of no use without them
		return d, err
	}
	seconds, block, err := l.askBlock("SENDMARKS "+line.String(), 295)
	if d.Marks = ParseMarks(block); seconds > 0 {
		d.Time = time.Unix(int64(seconds), 0)
	}
	return d, err
}
