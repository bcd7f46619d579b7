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
	"github.com/usenetdht/usenetdht/internal/nntp"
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
	now := f.config.Now()
	marks, stamp := l.index.RaisedMarks(l.stamp)
	blocks := slices.Collect(slices.Chunk(marks, marksPerBlock))
	if len(blocks) == 0 {
		blocks = append(blocks, nil) // the time alone
	}
	l.stamp, l.deposited = stamp, time.Now()
	return heartbeat, l.client.Pipeline(len(blocks),
		func(i int) {
			if i < len(blocks)-1 {
				l.client.Line("TAKEMARKS ", line.String())
			} else {
				l.client.Line(fmt.Sprint("TAKEMARKS ", line, " ", now.Unix()))
			}
			WriteMarks(l.client.Writer, blocks[i])
		},
		func(int) error { _, err := l.client.Reply(294); return err })
}

// WriteMarks writes the block that follows TAKEMARKS, or the reply to SENDMARKS.
func WriteMarks(w *nntp.Writer, marks []index.Filing) {
	for _, mark := range marks {
		w.Line(mark.String())
	}
	w.End()
}

// ParseMarks undoes WriteMarks.
func ParseMarks(block []byte) []index.Filing {
	return index.ParseFilings(strings.Split(string(block), "\r\n"))
}

// Deposits returns what this front end and all that answer keep of a line. It fails
// if none answers and one is needed.
func (f *Flooder) Deposits(ctx context.Context, line chord.NodeID) ([]index.Deposit, error) {
	own, err := f.config.Index.Kept(line)
	if err != nil {
		return nil, err
	}
	var (
		deposits = []index.Deposit{own}
		calls    sync.WaitGroup
		mu       sync.Mutex
	)
	for _, m := range f.others() {
		if !m.Up {
			continue
		}
		calls.Go(func() {
			if d, err := f.fetchDeposit(ctx, m.Node, line); err == nil {
				mu.Lock()
				defer mu.Unlock()
				deposits = append(deposits, d)
			}
		})
	}
	calls.Wait()
	if _, needed := f.witnesses(); needed && len(deposits) == 1 {
		return nil, errors.New("no other front end is up to say which numbers have been given")
	}
	return deposits, nil
}

func (f *Flooder) fetchDeposit(ctx context.Context, peer chord.Node, line chord.NodeID) (d index.Deposit, err error) {
	l, err := f.dial(ctx, peer, false)
	if err != nil {
		return d, err
	}
	defer l.close()
	if _, err := l.fetchGroups(0); err != nil { // the marks are of no use without them
		return d, err
	}
	seconds, block, err := l.askBlock("SENDMARKS "+line.String(), 295)
	if d.Marks = ParseMarks(block); seconds > 0 {
		d.Time = time.Unix(int64(seconds), 0)
	}
	return d, err
}
