package numbering

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/link"
)

// An index leaps past the highest marks that it can learn of by this much, and by more
// for each second since they were current.
const (
	leastLeap     = 1_000_000
	leapPerSecond = 25
)

// leap raises every high mark past any number that readers may have seen.
func (n *Numberer) leap(ctx context.Context) error {
	deposits, err := n.gatherDeposits(ctx)
	if err != nil {
		return err
	}
	current := n.index.Numbering().Complete
	marks := make(map[string]uint64)
	for _, d := range deposits {
		for _, mark := range d.Marks {
			marks[mark.Group] = max(marks[mark.Group], mark.Number)
		}
		if d.Time.After(current) {
			current = d.Time
		}
	}
	gap := leapSince(current, n.config.Now())
	n.config.Log.Info("article numbers leap, past any that readers may have seen", "by", gap)
	if err := n.index.Leap(marks, gap); err != nil {
		return err
	}
	raised, _ := n.index.RaisedMarks(0)
	n.shareMarks(ctx, raised)
	return nil
}

// leapSince returns the gap to leave above marks that were current at some time, or at an unknown one.
func leapSince(current, now time.Time) uint64 {
	if current.IsZero() {
		return leastLeap
	}
	return leastLeap + uint64(max(now.Sub(current).Seconds(), 0)*leapPerSecond)
}

// gatherDeposits returns what this front end, and all others that answer, keep of its
// lineage's marks. It fails if one that does not answer may know much better.
func (n *Numberer) gatherDeposits(ctx context.Context) ([]index.Deposit, error) {
	lineage := n.config.Lineage().ID
	own, err := n.index.Kept(lineage)
	if err != nil {
		return nil, err
	}
	var mu sync.Mutex
	deposits := []index.Deposit{own}
	missed := n.config.Dialer.CallAll(ctx, func(l *link.Link) error {
		d, err := fetchDeposit(l, lineage)
		if err != nil {
			return err
		}
		mu.Lock()
		defer mu.Unlock()
		deposits = append(deposits, d)
		return nil
	})
	anyAnswered := len(deposits) > 1
	anyWhole := slices.ContainsFunc(deposits, func(d index.Deposit) bool { return !d.Time.IsZero() })
	if missed == 0 || n.config.Alone || anyAnswered && anyWhole {
		return deposits, nil
	}
	return nil, errors.New("the front ends that may know which numbers have been given are down; start them, or remove those that are lost")
}
