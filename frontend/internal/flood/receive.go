package flood

import (
	"sync/atomic"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/link"
	"github.com/usenetdht/usenetdht/frontend/internal/work"
)

// A Receiver is the answering end of one link.
//
// The receiver stores the sender's cursor, in the same database as the entries that it
// accounts for. So an index that is new, wiped or restored is sent exactly what it lacks.
type Receiver struct {
	index    *index.Index
	caughtUp *work.Latch
	peerLog  index.LogID
	vouched  bool

	backlogs   *atomic.Int64 // of all links
	hasBacklog bool
}

// NewReceiver returns a Receiver that has yet to be greeted.
func (f *Flooder) NewReceiver() *Receiver {
	return &Receiver{index: f.config.Index, caughtUp: f.caughtUp, backlogs: &f.backlogs}
}

// Close ends the link.
func (r *Receiver) Close() { r.noteBacklog(false) }

func (r *Receiver) noteBacklog(has bool) {
	switch {
	case has && !r.hasBacklog:
		r.backlogs.Add(1)
	case !has && r.hasBacklog:
		r.backlogs.Add(-1)
	}
	r.hasBacklog = has
}

// Holds reports whether the log has an article that the flood would pass on.
func (r *Receiver) Holds(id string) (bool, error) {
	_, entry, found, err := r.index.Find(id)
	return found && !entry.Expiry.Passed(r.index.Due()), err
}

// Greet learns whose log the link carries, and whether that log holds all that will be
// sent. It returns the identity of this front end's log, and the stored cursor in the sender's.
func (r *Receiver) Greet(peerLog index.LogID, vouched bool) (index.LogID, index.Cursor, error) {
	r.peerLog = peerLog
	r.vouched = vouched
	cursor, _, err := r.index.Cursor(r.cursorName())
	return r.index.ID(), cursor, err
}

// HeldBy returns the log that holds what the sender announces, or 0 if it has not vouched for that.
func (r *Receiver) HeldBy() index.LogID {
	if !r.vouched {
		return 0
	}
	return r.peerLog
}

// SaveCursor stores how far a sender that vouches has come. atEnd says that its log has no more.
func (r *Receiver) SaveCursor(cursor index.Cursor, atEnd bool) error {
	if err := r.index.SetCursor(r.cursorName(), cursor); err != nil {
		return err
	}
	r.noteBacklog(!atEnd)
	if atEnd {
		r.caughtUp.Open()
	}
	return nil
}

func (r *Receiver) cursorName() string { return "log " + link.FormatLogID(r.peerLog) }

// MergeGroups adopts the sender's groups, where they are newer.
func (r *Receiver) MergeGroups(definitions []index.Definition) error {
	return r.index.MergeGroups(definitions)
}

// GroupChanges returns the groups that changed after one change, and the last change.
func (r *Receiver) GroupChanges(after uint64) ([]index.Definition, uint64) {
	return r.index.GroupChanges(after)
}
