package filter

import (
	"fmt"
	"sync"
	"time"
)

const (
	maxSuspects = 1024
	maxRest     = time.Minute
	// An article is given up on when the filter has failed on it for this long, and this
	// often after it had judged others in between. Then the fault is not a passing one.
	giveUpAfter   = 5 * time.Minute
	giveUpStrikes = 2
)

// suspects are the articles on which a filter server has given no verdict. Each rests
// before its next try, so that one which kills the filter does not keep others from it.
type suspects struct {
	now func() time.Time

	mu       sync.Mutex
	byID     map[string]*suspect
	latest   *suspect // nil once there is nothing to tell
	verdicts uint64   // on any article
}

type suspect struct {
	id          string
	why         error
	first, last time.Time
	failures    int
	strikes     int
	verdicts    uint64 // at its last failure
}

// resting returns why an article is not to be tried now, or nil.
func (s *suspects) resting(id string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	one := s.byID[id]
	if one == nil {
		return nil
	}
	rest := time.Second<<min(one.failures-1, 10) - time.Second // none after the first failure
	if s.now().Sub(one.last).Abs() >= min(rest, maxRest) {
		return nil
	}
	return one.why
}

// fail notes that an article got no verdict, and reports whether it is to be given up on.
// It never is if the filter has only asked for time.
func (s *suspects) fail(id string, why error, onlyDeferred bool) (hopeless bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	one := s.byID[id]
	if one == nil {
		one = s.add(id)
	}
	if !onlyDeferred && s.verdicts > one.verdicts {
		one.strikes++
	}
	one.why = why
	one.last = s.now()
	one.failures++
	one.verdicts = s.verdicts
	s.latest = one
	return !onlyDeferred && one.strikes >= giveUpStrikes && one.last.Sub(one.first) >= giveUpAfter
}

func (s *suspects) add(id string) *suspect {
	if s.byID == nil {
		s.byID = make(map[string]*suspect)
	}
	for other := range s.byID {
		if len(s.byID) < maxSuspects {
			break
		}
		delete(s.byID, other)
	}
	s.byID[id] = &suspect{id: id, first: s.now(), verdicts: s.verdicts}
	return s.byID[id]
}

// judged notes that the filter has given a verdict.
func (s *suspects) judged(id string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.verdicts++
	delete(s.byID, id)
	if s.latest != nil && (s.latest.id == id || s.latest.failures == 1) {
		s.latest = nil
	}
}

func (s *suspects) forget() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.byID = nil
	s.latest = nil
}

// trouble returns the latest failure, for as long as its article may be waiting for another try.
func (s *suspects) trouble() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.latest == nil || s.now().Sub(s.latest.last) > 2*maxRest {
		return nil
	}
	return fmt.Errorf("gave no verdict on %q: %w", s.latest.id, s.latest.why)
}
