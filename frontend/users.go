package frontend

// Users returns the names of the accounts at this front end.
func (s *Server) Users() []string { return s.users.Names() }

// AddUser creates an account.
func (s *Server) AddUser(name, password string) error {
	return s.users.SetPassword(name, password, true)
}

// SetPassword changes an account's password. Sessions that are open go on.
func (s *Server) SetPassword(name, password string) error {
	return s.users.SetPassword(name, password, false)
}

// RemoveUser deletes an account. Sessions that are open go on.
func (s *Server) RemoveUser(name string) error { return s.users.Remove(name) }
