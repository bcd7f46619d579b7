package frontend

import (
	"context"

	"github.com/usenetdht/usenetdht/frontend/internal/access"
)

type policyLogins struct{}

type loginParts struct {
	stopResolving context.CancelFunc // the host names of the policy in force
}

func (p *Policy) readLogins() error { return nil }

func (p *Policy) probeLogins(context.Context) error { return nil }

func (s *Server) loginTrouble() error { return nil }

// setLogins returns a policy's access rules, and keeps their host names looked up
// in place of those of the policy before.
func (s *Server) setLogins(p *Policy) *access.Rules {
	rules := access.NewRules(p.Access, p.Peers, access.Limits{
		MaxConnections:           p.MaxConnections,
		MaxConnectionsPerAddress: p.MaxConnectionsPerAddress,
		PlaintextPasswords:       p.AllowPlaintextPasswords,
	})
	if s.logins.stopResolving != nil {
		s.logins.stopResolving()
	}
	ctx, stop := context.WithCancel(s.work.Closing)
	s.logins.stopResolving = stop
	rules.Resolve(ctx, s.config.Log)
	s.work.Go(func() { rules.KeepResolving(ctx, s.config.Log) })
	return rules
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
