package frontend

import (
	"google.golang.org/grpc"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/accounts"
)

func (s *Server) loginTrouble() error {
	if err := s.keeper.Trouble(); err != nil {
		return err
	}
	return s.sharer.Trouble()
}

// ServeAccounts lets the site's front ends share accounts, while their policies say so. Connect must
// reach the given node and no other. Call it at most once, before the server is used or closed.
func (s *Server) ServeAccounts(registrar grpc.ServiceRegistrar, connect func(chord.Node) (grpc.ClientConnInterface, error)) {
	s.sharer = accounts.NewSharer(accounts.Config{Store: s.users, Ring: s.config.Ring, Connect: connect, Log: s.config.Log})
	s.sharer.Register(registrar)
	s.work.Go(func() { s.sharer.Run(s.work.Closing) })
}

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
