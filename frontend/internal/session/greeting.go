package session

import (
	"errors"

	"github.com/usenetdht/usenetdht/frontend/internal/access"
)

// Downloaders go by these words, so no other refusal may speak of limits or connections.
const tooManyConnections = "Too many connections"

func (s *session) greet() error {
	if !s.kind.trusted() {
		if err := s.admit(); err != nil {
			return err
		}
	}
	code, text := s.postingStatus()
	s.out.send(status(code, s.config.Site, "UsenetDHT", s.config.Version, "ready,", text))
	return nil
}

func (s *session) admit() error {
	room := s.client.TakeRoom()
	switch {
	case !room && s.kind == TLS: // a handshake just to refuse could be made to last
		return errHangUp
	case !room:
		return s.hangUpWith(refusal{400, tooManyConnections})
	case s.kind == TLS && s.handshake() != nil:
		return errHangUp
	}
	switch err := s.client.Admit(s.ctx); {
	case errors.Is(err, access.ErrNoAccess):
		return s.hangUpWith(refusal{502, "No access from your address"})
	case err != nil:
		return s.hangUpWith(refusal{502, tooManyConnections})
	}
	return nil
}

func (s *session) postingStatus() (code int, text string) {
	switch {
	case s.has(posting):
		return 200, "posting allowed"
	case s.client.CouldLogInToPost(): // a client that logs in only when asked would give up at 201
		return 200, "log in to post"
	}
	return 201, "no posting"
}

func (s *session) quit([]string) error {
	w := s.out.settle()
	s.client.Leave() // before the client can know, and connect again
	w.Status(205, "Goodbye")
	w.Stop(errHangUp)
	return errHangUp
}
