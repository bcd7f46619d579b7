package frontend

import "errors"

// Behind returns nil if this front end has caught up and can index new articles, or else a short reason.
func (s *Server) Behind() error {
	if err := s.index.CheckRoom(); err != nil {
		return err
	}
	if !s.flooder.CaughtUp().IsOpen() && !s.flooder.Alone() {
		return errors.New("it has yet to hear what it missed while it was away")
	}
	return nil
}
