package index

import (
	"cmp"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/proto/diskpb"
)

// A Mode says whether an index gives article numbers. While it does not, articles
// are logged and can be read by Message-ID, and wait for their places in groups.
type Mode uint32

// The modes. Their values are stored.
const (
	Giving     Mode = 0
	Holding    Mode = 1 // for the operator, who has an old server's numbers to bring in
	Following  Mode = 2 // numbers may have been given that this index does not know of
	CatchingUp Mode = 3 // the articles that have waited come first
)

// Numbering is an index's standing as a giver of numbers.
type Numbering struct {
	Mode Mode
	// Complete is, while Following, the last time at which the index knew every
	// number that had been given, or the zero time.
	Complete time.Time
	// Revision changes when an article is numbered after it was logged.
	Revision uint64

	floor uint64 // the high mark of a new group
}

// Numbering returns the index's standing.
func (x *Index) Numbering() Numbering {
	x.mu.RLock()
	defer x.mu.RUnlock()
	return x.numbering
}

// Follow stops giving numbers, because another index gives them or has. This one knew
// them all until some time; for the zero time, until its last article.
func (x *Index) Follow(complete time.Time) error {
	return x.edit(func(e *edit) error {
		switch {
		case e.numbering.Mode == Following && complete.IsZero():
			complete = e.numbering.Complete
		case complete.IsZero() && x.lastArrival > 0:
			complete = time.Unix(x.lastArrival, 0)
		}
		e.numbering.Mode = Following
		e.numbering.Complete = complete
		return nil
	})
}

// Leap ends Following. Each group goes on a gap above its high mark, or above the
// one given for it if that is higher. So do groups that are not known yet.
func (x *Index) Leap(marks map[string]uint64, gap uint64) error {
	return x.edit(func(e *edit) error {
		for name, high := range marks {
			if _, known := x.groups[name]; !known {
				e.numbering.floor = max(e.numbering.floor, high)
			}
		}
		for name, g := range x.groups {
			e.raise(g, cmp.Or(max(g.High, marks[name]), e.numbering.floor)+gap)
		}
		e.numbering.Mode = CatchingUp
		e.numbering.floor += gap
		return e.batch.DeleteRange([]byte{'v'}, []byte{'v' + 1}, nil) // they may have been filled
	})
}

// Release ends Holding and CatchingUp: it numbers some of the articles that wait, in
// their order, and reports whether there may be more.
func (x *Index) Release() (more bool, err error) {
	err = x.edit(func(e *edit) error {
		if e.numbering.Mode != Holding && e.numbering.Mode != CatchingUp {
			return nil
		}
		e.numbering.Mode = Giving
		return kv.Scan(x.db, pendingKey(0), []byte{'p' + 1}, func(key, _ []byte) error {
			more = len(e.entries) == expireStep
			if more {
				e.numbering.Mode = CatchingUp
				return kv.ErrStop
			}
			entry, err := e.entry(lastNumber(key))
			if err == nil {
				e.fileNext(entry, entry.unnumbered)
				e.stopWaiting(entry)
				e.revise(entry)
			}
			return err
		})
	})
	return more, err
}

func (n Numbering) encode() ([]byte, error) {
	stored := &diskpb.Numbering{Mode: uint32(n.Mode), Floor: n.floor, Revision: n.Revision}
	if !n.Complete.IsZero() {
		stored.Complete = n.Complete.Unix()
	}
	return proto.Marshal(stored)
}

func (n *Numbering) decode(value []byte) error {
	var stored diskpb.Numbering
	if proto.Unmarshal(value, &stored) != nil {
		return kv.Malformed(numberingKey)
	}
	*n = Numbering{Mode: Mode(stored.GetMode()), Revision: stored.GetRevision(), floor: stored.GetFloor()}
	if stored.GetComplete() != 0 {
		n.Complete = time.Unix(stored.GetComplete(), 0)
	}
	return nil
}
