package index

import (
	"time"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/internal/base/kv"
)

// History deletes nothing. A record says when it may be forgotten, and counts for
// nothing once Index.forgetUpTo has come that far.

const tidyInterval = time.Minute

// forgetTime returns when an article of some date will be too old, and so need not be in history.
func (x *Index) forgetTime(date time.Time) int64 {
	if x.config.MaxAge <= 0 {
		return 0
	}
	tooOld := max(date.Add(x.config.MaxAge).Unix()+1, 1)
	if upTo := x.forgetUpTo.Load(); tooOld <= upTo && x.restamping() {
		return upTo + 1
	}
	return tooOld
}

// restamping reports whether history must forget nothing more for now; see changes.go.
func (x *Index) restamping() bool { return len(x.config.Restampings().Unfinished()) > 0 }

func (x *Index) forgetDue() (more bool, err error) {
	upTo := min(x.Due().Unix(), x.config.Now().Unix())
	if upTo <= 0 || upTo == x.forgetUpTo.Load() {
		return false, nil
	}
	x.writing.Lock()
	defer x.writing.Unlock()
	if x.restamping() {
		return false, nil
	}
	x.forgetUpTo.Store(upTo)
	if time.Since(x.tidied) > tidyInterval {
		x.tidied = time.Now()
		x.history.Tidy()
	}
	return false, x.db.Set(forgottenKey, kv.Number(uint64(upTo)), pebble.NoSync)
}

func (x *Index) loadForgotten() error {
	upTo, err := kv.GetNumber(x.db, forgottenKey)
	x.forgetUpTo.Store(int64(upTo))
	return err
}
