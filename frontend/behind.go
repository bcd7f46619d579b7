package frontend

// Behind returns nil if this front end has caught up and can index new articles, or else a short reason.
func (s *Server) Behind() error {
	if err := s.index.CheckRoom(); err != nil {
		return err
	}
	return s.flooder.Behind()
}
