package frontend

import "errors"

// Behind returns nil if this front end has caught up and can index new articles, or else a short reason.
func (s *Server) Behind() error {
	if err := s.index.CheckRoom(); err != nil {
		return err
	}
	if err := s.flooder.Behind(); err != nil {
		return err
	}
	if !s.numberer.Checked() {
		return errors.New("it has yet to hear whether its index is an old copy")
	}
	return nil
}
