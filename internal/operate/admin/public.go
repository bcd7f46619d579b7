package admin

import (
	"io"
	"net/http"
	"net/http/pprof"
)

// PublicHandler answers the read-only HTTP port. It leaves the node alone unless it is ready.
func PublicHandler(dashboard, metrics http.Handler, ready func() bool, profiles bool) http.Handler {
	mux := http.NewServeMux()
	if profiles {
		mux.HandleFunc("GET /debug/pprof/", pprof.Index)
		mux.HandleFunc("GET /debug/pprof/profile", pprof.Profile)
	}
	whenReady := func(pattern string, serve http.HandlerFunc) {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			if ready() {
				serve(w, r)
			} else {
				http.Error(w, "starting or stopping", http.StatusServiceUnavailable)
			}
		})
	}
	ok := func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "ok\n") }
	mux.HandleFunc("GET /healthz", ok)
	whenReady("GET /readyz", ok)
	whenReady("GET /metrics", metrics.ServeHTTP)
	whenReady("GET /{$}", dashboard.ServeHTTP)
	whenReady("GET /assets/", dashboard.ServeHTTP)
	return mux
}
