package index

import (
	"encoding/binary"
	"errors"
	"time"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// newGroups stands in a mark for the groups that have yet to be made. No group can have that name.
const newGroups = "*"

// A Deposit is one front end's high marks, left with another against the loss of its index.
type Deposit struct {
	Marks []article.Filing
	Time  time.Time // at which they were all current; zero if more are to come
}

// RaisedMarks returns the high marks that have risen since an earlier call, which
// returned the stamp. For a stamp of 0 it returns them all.
func (x *Index) RaisedMarks(stamp uint64) (marks []article.Filing, next uint64) {
	x.mu.RLock()
	defer x.mu.RUnlock()
	for _, g := range x.groups {
		if g.High > 0 && g.raised >= stamp {
			marks = append(marks, article.Filing{Group: g.Name, Number: g.High})
		}
	}
	if x.numbering.floor > 0 {
		marks = append(marks, article.Filing{Group: newGroups, Number: x.numbering.floor})
	}
	return marks, x.edits + 1
}

// Lags reports whether a mark is above any that RaisedMarks can have returned.
func (x *Index) Lags(mark article.Filing) bool {
	x.mu.RLock()
	defer x.mu.RUnlock()
	return mark.Number > max(x.groups[mark.Group].High, x.numbering.floor)
}

// Keep stores marks of another front end's lineage. A mark never falls.
func (x *Index) Keep(lineage chord.NodeID, d Deposit) error {
	x.depositing.Lock()
	defer x.depositing.Unlock()
	if !d.Time.IsZero() {
		d.Marks = append(d.Marks, article.Filing{Group: "", Number: uint64(d.Time.Unix())})
	}
	batch := x.db.NewBatch()
	defer func() { _ = batch.Close() }()
	for _, mark := range d.Marks {
		key := depositKey(lineage, mark.Group)
		old, err := kv.GetNumber(x.db, key)
		if err = errors.Join(err, batch.Set(key, kv.Number(max(old, mark.Number)), nil)); err != nil {
			return err
		}
	}
	return batch.Commit(pebble.NoSync) // what is lost with the power takes its time with it
}

// Kept returns all that Keep has stored for a lineage.
func (x *Index) Kept(lineage chord.NodeID) (d Deposit, err error) {
	first := depositKey(lineage, "")
	err = kv.Scan(x.db, first, depositKey(lineage, "\xff"), func(key, value []byte) error {
		switch {
		case len(value) != 8:
			return kv.Malformed(key)
		case len(key) == len(first):
			d.Time = time.Unix(int64(binary.BigEndian.Uint64(value)), 0)
		default:
			d.Marks = append(d.Marks, article.Filing{Group: string(key[len(first):]), Number: binary.BigEndian.Uint64(value)})
		}
		return nil
	})
	return d, err
}
