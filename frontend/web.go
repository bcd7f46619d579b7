package frontend

import (
	"net"

	"github.com/usenetdht/usenetdht/frontend/internal/access"
	"github.com/usenetdht/usenetdht/frontend/internal/reader"
	"github.com/usenetdht/usenetdht/frontend/internal/web"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
)

type webParts struct{ service *web.Service }

func (s *Server) openWeb(library *reader.Library) {
	s.web.service = web.NewService(web.Config{
		Site:    s.site,
		Gate:    s.gate,
		Library: library,
		Intake:  s.intake,
		FormKey: s.users.Secret("web forms"),
		Index:   s.index,
		FS:      s.config.FS,
		Dir:     s.path(datadir.Threads),
		Work:    s.work,
		Now:     s.config.Now,
		Log:     s.log,
	})
}

func (s *Server) setWebRules(p *Policy, rules *access.Rules) error {
	s.web.service.SetRules(web.Rules{News: &p.settings, Access: rules, TLS: p.tls})
	return nil
}

// ServeWeb starts to take browsers from a listener, which Close closes. They must use
// HTTPS if the policy has a certificate. Call Serve first.
func (s *Server) ServeWeb(l net.Listener) { s.web.service.Serve(l) }
