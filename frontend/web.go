package frontend

import (
	"net"

	"github.com/usenetdht/usenetdht/frontend/internal/reader"
	"github.com/usenetdht/usenetdht/frontend/internal/web"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
)

func (s *Server) openWeb(library *reader.Library) {
	s.web = web.NewService(web.Config{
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

// ServeWeb starts to take browsers from a listener, which Close closes. They must use
// HTTPS if the policy has a certificate. Call Serve first.
func (s *Server) ServeWeb(l net.Listener) { s.web.Serve(l) }
