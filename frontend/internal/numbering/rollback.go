package numbering

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/link"
)

const (
	// Until Start, the members are still being greeted, and some that are up count as down.
	// A host that never calls Start is waited for this long.
	startPatience = 5 * time.Second
	checkTimeout  = 5 * time.Second
)

var errUnchecked = errors.New("no other front end has answered since the start, so this one cannot tell whether its index is an old copy")

// waiverName is that of the cursor which holds where the log ended when the check was first waived.
const waiverName = "unchecked"

// Check returns nil once it is settled whether the index has been put back to an older copy.
// Until then the log may not be pushed, since that would destroy the evidence.
//
// Others are told of an entry or a mark only after it is synced. So no crash leaves them
// ahead of the index, and one that is ahead proves a rollback.
func (n *Numberer) Check() error {
	if n.checked.IsOpen() {
		return nil
	}
	select {
	case <-n.started.Opened():
	case <-time.After(time.Until(n.opened.Add(startPatience))):
	case <-n.config.Work.Closing.Done():
		return errUnchecked
	}
	_, err, _ := n.checking.Do("", func() (any, error) { return nil, n.check() })
	return err
}

// MayLog returns nil once articles may be logged and numbered. That needs Check, unless this front end may act alone.
func (n *Numberer) MayLog() error {
	if n.waived.IsOpen() {
		return nil
	}
	err := n.Check()
	if n.waived.IsOpen() { // by that check
		return nil
	}
	return err
}

// Checked reports whether Check has succeeded, or has been waived for now.
func (n *Numberer) Checked() bool { return n.checked.IsOpen() || n.waived.IsOpen() }

func (n *Numberer) check() error {
	if n.checked.IsOpen() {
		return nil
	}
	ctx, cancel := context.WithTimeout(n.config.Work.Closing, checkTimeout)
	defer cancel()
	var answered, rolledBack atomic.Bool
	missed := n.config.Dialer.CallAll(ctx, func(l *link.Link) error {
		ahead, err := n.isAhead(l)
		if err != nil {
			return err
		}
		answered.Store(true)
		if ahead {
			rolledBack.Store(true)
		}
		return nil
	})
	if rolledBack.Load() {
		n.config.Log.Warn("this index is an old copy: other front ends know of later articles or numbers; it goes on as after a restore")
		n.mu.Lock()
		defer n.mu.Unlock()
		if err := n.doubt(time.Time{}); err != nil {
			return err
		}
	}
	switch {
	case n.config.Work.Closing.Err() != nil:
		return errUnchecked
	case missed > 0 && !answered.Load():
		return errors.Join(errUnchecked, n.waive())
	}
	return n.endCheck()
}

// waive lets a front end that may act alone go on until another answers. Its log may outgrow
// the one that it has lost, and it may be restarted meanwhile. So it stores where the log
// ended, which becomes durable with the first entry after that.
func (n *Numberer) waive() error {
	if !n.config.Alone || n.waived.IsOpen() {
		return nil
	}
	if err := n.index.SetCursor(waiverName, n.openedAt); err != nil {
		return err
	}
	n.waived.Open()
	return nil
}

// resumeWaiver carries on the check that an earlier run has waived, if any.
func (n *Numberer) resumeWaiver() error {
	tip, found, err := n.index.Cursor(waiverName)
	if found {
		n.openedAt = tip
	}
	return err
}

func (n *Numberer) endCheck() error {
	if err := n.index.DeleteCursor(waiverName); err != nil {
		return err
	}
	n.checked.Open()
	return nil
}

// isAhead reports whether a peer has had more from this index than the index held when it was opened.
func (n *Numberer) isAhead(l *link.Link) (bool, error) {
	if l.Stored.Sequence > n.openedAt.Sequence || l.Stored.GroupChange > n.openedAt.GroupChange {
		return true, nil
	}
	lineage, leads := n.leads()
	if !leads {
		return false, nil
	}
	_, block, err := l.AskBlock("SENDMARKS "+lineage.String(), 295)
	return slices.ContainsFunc(ParseMarks(block), n.index.Lags), err
}

// doubt treats the index as an old copy, which knew every number until some time. It gives none
// until it has leapt, and its log is renamed, since others' cursors count entries that it has lost.
func (n *Numberer) doubt(current time.Time) error {
	n.oldCopy = true
	if err := n.index.Follow(current); err != nil {
		return err
	}
	return n.index.Rename()
}
