package web

import (
	"sync"

	"golang.org/x/sync/singleflight"

	"github.com/usenetdht/usenetdht/frontend/internal/intake"
)

const rememberedSendings = 4096

// sendings remember the last articles that were taken. History would know most of them
// too, but not one that was mailed to a moderator, and asking it would cost the poster a post.
type sendings struct {
	underWay singleflight.Group

	mu    sync.Mutex
	fates map[string]intake.Fate
	order []string // of the IDs, the oldest first
}

// once calls send, unless that has been or is being done for a Message-ID.
func (s *sendings) once(id string, send func() (intake.Outcome, error)) (intake.Outcome, error) {
	outcome, err, _ := s.underWay.Do(id, func() (any, error) {
		if fate, known := s.fate(id); known {
			return intake.Outcome{Fate: fate}, nil
		}
		outcome, err := send()
		if err == nil {
			s.remember(id, outcome.Fate)
		}
		return outcome, err
	})
	return outcome.(intake.Outcome), err
}

func (s *sendings) fate(id string) (intake.Fate, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	fate, known := s.fates[id]
	return fate, known
}

func (s *sendings) remember(id string, fate intake.Fate) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.fates == nil {
		s.fates = make(map[string]intake.Fate)
	}
	s.fates[id] = fate
	s.order = append(s.order, id)
	if len(s.order) > rememberedSendings {
		delete(s.fates, s.order[0])
		s.order = s.order[1:]
	}
}
