package frontend

import (
	"cmp"
	"context"
	"crypto/tls"
	"log/slog"
	"path/filepath"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/access"
	"github.com/usenetdht/usenetdht/frontend/internal/control"
	"github.com/usenetdht/usenetdht/frontend/internal/filter"
	"github.com/usenetdht/usenetdht/frontend/internal/moderate"
	"github.com/usenetdht/usenetdht/internal/config"
)

const (
	usersFile = "users.json"

	resolveTimeout  = 5 * time.Second
	resolveInterval = 5 * time.Minute
)

// A Policy is a site's own rules for clients, peers and articles.
type Policy struct {
	settings
	rules   *access.Rules
	tls     *tls.Config     // nil without a certificate
	program *filter.Program // nil without one
	trust   *control.Trust  // nil without keys
	mailer  moderate.Mailer
}

type settings = config.News

// ReadPolicy reads the certificates and keys that a site's settings name.
func ReadPolicy(news config.News, log *slog.Logger) (*Policy, error) {
	p := &Policy{settings: news, rules: access.NewRules(news.Access, news.Peers)}
	var tlsErr, programErr, trustErr error
	if news.TLSCert != "" {
		p.tls, tlsErr = access.NewTLSConfig(news.TLSCert, news.TLSKey, log)
	}
	p.program, programErr = filter.NewProgram(news.FilterProgram, news.FilterTimeout.Duration)
	p.trust, trustErr = control.ReadTrust(news.Controls, news.NoCeMs)
	return p, cmp.Or(tlsErr, programErr, trustErr)
}

func defaultPolicy() *Policy {
	return &Policy{settings: config.Default().News, rules: access.NewRules(nil, nil)}
}

// SetPolicy puts another policy in force. Open sessions come under it with their next
// command, and outgoing feeds go on from where they were.
func (s *Server) SetPolicy(policy *Policy) error {
	if !s.begin() {
		return errShuttingDown
	}
	defer s.work.Done()
	s.reloading.Lock()
	defer s.reloading.Unlock()
	p := *policy
	p.mailer = moderate.Mailer{Relay: p.SMTPRelay, Site: s.site, From: p.MailFrom, Moderators: p.Moderators}
	s.resolveHosts(s.closing, &p)
	if old := s.followers.Load(); old != nil {
		old.stop()
	}
	s.policy.Store(&p)
	return s.startFollowers(&p)
}

func (s *Server) resolveHosts(ctx context.Context, p *Policy) {
	ctx, cancel := context.WithTimeout(ctx, resolveTimeout)
	defer cancel()
	p.rules.Resolve(ctx, s.config.Log)
}

func (s *Server) openUsers() (err error) {
	s.users, err = access.OpenUsers(s.config.FS, filepath.Join(s.config.Dir, usersFile))
	return err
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
