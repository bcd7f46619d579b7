package frontend

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"log/slog"

	"github.com/usenetdht/usenetdht/frontend/internal/access"
	"github.com/usenetdht/usenetdht/frontend/internal/control"
	"github.com/usenetdht/usenetdht/frontend/internal/filter"
	"github.com/usenetdht/usenetdht/frontend/internal/intake"
	"github.com/usenetdht/usenetdht/frontend/internal/logtail"
	"github.com/usenetdht/usenetdht/frontend/internal/moderate"
	"github.com/usenetdht/usenetdht/frontend/internal/session"
	"github.com/usenetdht/usenetdht/internal/config"
)

// A Policy is a site policy: one site's own rules for clients, peers and articles.
type Policy struct {
	settings
	tls     *tls.Config     // nil without a certificate
	program *filter.Program // nil without one
	trust   *control.Trust  // nil without keys
}

type settings = config.News

func defaultPolicy() *Policy { return &Policy{settings: config.Default().News} }

// ParsePolicy makes a Policy from text in TOML, which may have the keys and tables that
// docs/settings.md lists for the site policy. It reads the certificates and keys that those
// name; a relative path starts at the working directory.
func ParsePolicy(text string, log *slog.Logger) (*Policy, error) {
	news, err := config.ParseNews(text)
	if err != nil {
		return nil, err
	}
	return ReadPolicy(news, log)
}

// ReadPolicy is ParsePolicy for settings that usenetdht itself has read.
func ReadPolicy(news config.News, log *slog.Logger) (_ *Policy, err error) {
	p := &Policy{settings: news}
	if news.TLSCert != "" {
		if p.tls, err = access.NewTLSConfig(news.TLSCert, news.TLSKey, log); err != nil {
			return p, err
		}
	}
	if p.program, err = filter.NewProgram(news.FilterProgram, news.FilterTimeout.Duration); err != nil {
		return p, err
	}
	p.trust, err = control.ReadTrust(news.Controls, news.NoCeMs, cmp.Or(log, slog.Default()))
	return p, err
}

// SetPolicy puts another policy in force. Open sessions come under it with their next
// command, and outgoing feeds go on from where they were.
//
// An article that is half received is judged, once it is whole, by the new policy's groups,
// filters, cancels and moderators. Its sender keeps the rights that it had when the command began.
func (s *Server) SetPolicy(p *Policy) error {
	if !s.work.Begin() {
		return errors.New("the server is shutting down")
	}
	defer s.work.End()
	s.settingPolicy.Lock()
	defer s.settingPolicy.Unlock()

	rules := s.resolvedRules(p)
	mailer := moderate.Mailer{Relay: p.SMTPRelay, Site: s.site, From: p.MailFrom, Moderators: p.Moderators}
	s.consumers.Stop()
	s.intake.SetRules(intake.Rules{
		Carried:         p.Groups,
		LockedCancels:   p.Cancels != config.NoCancels,
		UnlockedCancels: p.Cancels == config.UnlockedCancels,
		Filters:         p.Filters,
		Program:         p.program,
		Mailer:          mailer,
	})
	s.sessions.SetRules(session.Rules{
		Access:        rules,
		Carried:       p.Groups,
		TLS:           p.tls,
		IdleTimeout:   p.IdleTimeout.Duration,
		MOTD:          p.MOTD,
		Subscriptions: p.Subscriptions,
		Moderators:    mailer.Table(),
	})
	return s.consumers.Start(logtail.Rules{Trust: p.trust, Program: p.program, Prefetch: p.Prefetch, Peers: p.Peers})
}

// resolvedRules returns a policy's access rules, and keeps their host names looked up
// in place of those of the policy before.
func (s *Server) resolvedRules(p *Policy) *access.Rules {
	rules := access.NewRules(p.Access, p.Peers, access.Limits{
		MaxConnections:           p.MaxConnections,
		MaxConnectionsPerAddress: p.MaxConnectionsPerAddress,
		PlaintextPasswords:       p.AllowPlaintextPasswords,
	})
	s.stopResolving()
	ctx, stop := context.WithCancel(s.work.Closing)
	s.stopResolving = stop
	rules.Resolve(ctx, s.config.Log)
	s.work.Go(func() { rules.KeepResolving(ctx, s.config.Log) })
	return rules
}
