package frontend

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"slices"

	"github.com/usenetdht/usenetdht/frontend/internal/access"
	"github.com/usenetdht/usenetdht/frontend/internal/control"
	"github.com/usenetdht/usenetdht/frontend/internal/external"
	"github.com/usenetdht/usenetdht/frontend/internal/filter"
	"github.com/usenetdht/usenetdht/frontend/internal/moderate"
	"github.com/usenetdht/usenetdht/frontend/internal/session"
	"github.com/usenetdht/usenetdht/frontend/internal/web"
	"github.com/usenetdht/usenetdht/internal/config"
)

// A Policy is a site policy: one site's own rules for clients, peers and articles.
type Policy struct {
	settings
	tls     *tls.Config // nil without a certificate
	logins  external.Sources
	filters filter.Setup
	trust   *control.Trust // nil without keys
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
	if p.logins, err = external.Read(news.Logins, news.Access); err != nil {
		return p, err
	}
	if p.filters, err = filter.ReadSetup(&p.settings); err != nil {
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
		return errStopping
	}
	defer s.work.End()
	s.settingPolicy.Lock()
	defer s.settingPolicy.Unlock()

	s.users.Share(p.ShareAccounts)
	rules := s.keeper.Adopt(&p.settings, p.logins)
	mailer := moderate.Mailer{Relay: p.SMTPRelay, Site: s.site, From: p.MailFrom, Moderators: p.Moderators}
	err := s.setArticleRules(p, mailer)
	s.sessions.SetRules(session.Rules{
		Access:        rules,
		Carried:       p.Groups,
		TLS:           p.tls,
		IdleTimeout:   p.IdleTimeout.Duration,
		MOTD:          p.MOTD,
		Subscriptions: p.Subscriptions,
		Moderators:    mailer.Table(),
	})
	s.web.SetRules(web.Rules{News: &p.settings, Access: rules, TLS: p.tls})
	return err
}

// Probe tries the directory and the programs that a policy names, and returns what is wrong with them.
func (p *Policy) Probe(ctx context.Context) error {
	return errors.Join(p.logins.Probe(ctx), p.filters.Probe(ctx))
}

// Troubles returns what is wrong now with the directory and the programs that the policy names.
func (s *Server) Troubles() []error {
	return slices.DeleteFunc([]error{s.loginTrouble(), s.filterTrouble()}, func(err error) bool { return err == nil })
}
