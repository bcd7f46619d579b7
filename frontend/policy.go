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
	"github.com/usenetdht/usenetdht/internal/pace"
)

const (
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

func (s *Server) openPolicy() (err error) {
	if s.config.Policy == nil {
		if s.config.Policy, err = ReadPolicy(config.Default().News, s.config.Log); err != nil {
			return err
		}
	}
	s.policy = *s.config.Policy
	s.policy.mailer = moderate.Mailer{Relay: s.policy.SMTPRelay, Site: s.site, From: s.policy.MailFrom, Moderators: s.policy.Moderators}
	s.users, err = access.OpenUsers(s.config.FS, filepath.Join(s.config.Dir, "users.json"))
	return err
}

func (s *Server) resolveHosts() {
	ctx, cancel := context.WithTimeout(s.closing, resolveTimeout)
	defer cancel()
	s.policy.rules.Resolve(ctx, s.config.Log)
}

func (s *Server) keepResolving() {
	for pace.Sleep(s.closing, resolveInterval) {
		s.resolveHosts()
	}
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
