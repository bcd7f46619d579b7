package adb

import (
	"errors"
	"time"

	"github.com/cockroachdb/pebble/v2"
)

// clockSlack is how far a clock may have been behind those that stamped the objects.
const clockSlack = 10 * time.Minute

// Discard leaves to [Store.Reclaim] the files whose objects are all due by one time, and were all
// stored before another. It is for objects that were recycled while the store was away.
//
// A record does not say when it was stored, so this goes by the time of each file, and errs
// towards keeping. A file that has grown since Open may have taken a newer object just before
// the news came, so it must be older by a wide margin.
func (s *Store) Discard(dueBy, storedBefore time.Time) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	skew := time.Until(s.config.Now()) // files have the system's times
	e := s.newEdit()
	var failure error
	for _, f := range s.files.byNumber {
		if f.size == 0 || f.doomed || !f.latest.Passed(dueBy) {
			continue
		}
		info, err := s.config.FS.Stat(f.path)
		if err != nil {
			failure = errors.Join(failure, err)
			continue
		}
		written := info.ModTime().Add(skew)
		if f.appended {
			written = written.Add(clockSlack)
		}
		if written.Before(storedBefore) {
			f.doomed = true
			f.sealed = true
			f.latest = longAgo
			e.save(f)
		}
	}
	if len(e.files) == 0 {
		return failure
	}
	return errors.Join(failure, e.commit(pebble.Sync))
}
