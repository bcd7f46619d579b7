package web

import (
	"embed"
	"io"
	"net/http"
	"regexp"

	"github.com/usenetdht/usenetdht/frontend/internal/work"
)

// A handler makes the reply to a visit that has been let in.
type handler func(*visit) (reply, error)

// routes are all the ways to anything but a fixed file.
var routes = map[string]handler{
	"GET /{$}":                 showGroups,
	"GET /g/{group}":           showThreads,
	"GET /g/{group}/feed.atom": showFeed,
	"GET /t/{id...}":           showThread,
	"GET /m/{id...}":           showArticle,
	"GET /m/{id}/raw":          showRaw,
	"GET /m/{id}/part/{part}":  download,
	"GET /m/{id}/reply":        startReply,
	"GET /m/{id}/cancel":       confirmCancel,
	"POST /m/{id}/cancel":      cancel,
	"GET /search":              search,
	"GET /post":                startPost,
	"POST /post":               post,
	"GET /login":               showLogin,
	"POST /login":              logIn,
	"POST /logout":             logOut,
	"/":                        func(*visit) (reply, error) { return reply{}, errNoPage },
}

//go:embed assets
var assets embed.FS

// contentPolicy lets nothing run, and nothing load but the assets.
const contentPolicy = "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

// crawler matches the names that crawlers give themselves.
var crawler = regexp.MustCompile(`(?i)bot[/;-]|crawl|spider|slurp|externalagent`)

// A router gives each request to its route, until the requests close.
type router struct {
	service  *Service
	requests *work.Group
	mux      *http.ServeMux
}

func newRouter(s *Service, requests *work.Group) router {
	r := router{service: s, requests: requests, mux: http.NewServeMux()}
	for pattern, h := range routes {
		r.mux.HandleFunc(pattern, func(w http.ResponseWriter, request *http.Request) { serveVisit(s, w, request, h) })
	}
	for _, name := range []string{"style.css", "icon.svg"} {
		r.mux.HandleFunc("GET /"+name, func(w http.ResponseWriter, request *http.Request) {
			w.Header().Set("Cache-Control", "max-age=3600")
			http.ServeFileFS(w, request, assets, "assets/"+name)
		})
	}
	r.mux.HandleFunc("GET /robots.txt", r.robots)
	return r
}

func (r router) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	h := w.Header()
	h.Set("Content-Security-Policy", contentPolicy)
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Referrer-Policy", "same-origin")
	h.Set("Cross-Origin-Resource-Policy", "same-origin")
	h.Set("Cache-Control", "private, no-cache") // so that a cancelled article is gone at once
	if !r.service.rules.Load().WebCrawlers {
		h.Set("X-Robots-Tag", "noindex, nofollow")
	}
	if !r.requests.Begin() {
		http.Error(w, "The server is stopping. Try again shortly.", http.StatusServiceUnavailable)
		return
	}
	defer r.requests.End()
	r.mux.ServeHTTP(w, request)
}

func (r router) robots(w http.ResponseWriter, _ *http.Request) {
	barred := "Disallow: /\n"
	if r.service.rules.Load().WebCrawlers {
		barred = "Disallow: /search\nDisallow: /login\nDisallow: /post\nDisallow: /m/*/\n"
	}
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	_, _ = io.WriteString(w, "User-agent: *\n"+barred)
}
