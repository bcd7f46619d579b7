package admin

import (
	"io"
	"net/http"
	"net/http/pprof"
	"sync/atomic"
)

// Public answers the read-only HTTP port. That port is open from the node's first moment,
// but the pages that read the node's parts are served only between Open and Shut.
type Public struct {
	mux   *http.ServeMux
	pages atomic.Pointer[pages] // nil unless the node is ready
}

type pages struct{ dashboard, metrics http.Handler }

// NewPublic returns the port's handler for a node that is not ready yet.
func NewPublic(profiles bool) *Public {
	p := &Public{mux: http.NewServeMux()}
	if profiles {
		p.mux.HandleFunc("GET /debug/pprof/", pprof.Index)
		p.mux.HandleFunc("GET /debug/pprof/profile", pprof.Profile)
	}
	ok := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "ok\n") })
	p.mux.Handle("GET /healthz", ok)
	p.whenReady("GET /readyz", func(*pages) http.Handler { return ok })
	p.whenReady("GET /metrics", func(ready *pages) http.Handler { return ready.metrics })
	p.whenReady("GET /{$}", func(ready *pages) http.Handler { return ready.dashboard })
	p.whenReady("GET /assets/", func(ready *pages) http.Handler { return ready.dashboard })
	return p
}

func (p *Public) whenReady(pattern string, pick func(*pages) http.Handler) {
	p.mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		ready := p.pages.Load()
		if ready == nil {
			http.Error(w, "starting or stopping", http.StatusServiceUnavailable)
			return
		}
		pick(ready).ServeHTTP(w, r)
	})
}

// Open says that the node is ready.
func (p *Public) Open(dashboard, metrics http.Handler) { p.pages.Store(&pages{dashboard, metrics}) }

// Shut says that the node is stopping.
func (p *Public) Shut() { p.pages.Store(nil) }

func (p *Public) ServeHTTP(w http.ResponseWriter, r *http.Request) { p.mux.ServeHTTP(w, r) }
