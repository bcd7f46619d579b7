package index

import "time"

// History deletes nothing. A record says when it may be forgotten, and counts for
// nothing once Index.forgetUpTo has come that far.

const tidyInterval = time.Minute

// forgetTime returns when an article of some date will be too old, and so need not be in history.
func (x *Index) forgetTime(date time.Time) int64 {
	if x.config.MaxAge <= 0 {
		return 0
	}
	return max(date.Add(x.config.MaxAge).Unix()+1, 1)
}

func (x *Index) forgetDue() (more bool, err error) {
	x.writing.Lock()
	defer x.writing.Unlock()
	upTo := min(x.Due().Unix(), x.config.Now().Unix())
	if x.stopForgettingIfRestamping() {
		return false, nil
	}
	x.forgetUpTo.Store(upTo)
	if time.Since(x.tidied) > tidyInterval {
		x.tidied = time.Now()
		x.history.Tidy()
	}
	return false, nil
}

// stopForgettingIfRestamping must precede the expiry of an article that may have been restamped; see changes.go.
func (x *Index) stopForgettingIfRestamping() bool {
	unfinished := len(x.config.Restampings().Unfinished()) > 0
	if unfinished {
		x.forgetUpTo.Store(0)
	}
	return unfinished
}
