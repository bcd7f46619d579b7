package flood

import (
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
}

// NewReceiver returns a Receiver that has yet to be greeted.
func (f *Flooder) NewReceiver() *Receiver {
	return &Receiver{index: f.config.Index, caughtUp: f.caughtUp}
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
