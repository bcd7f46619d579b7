// Package dashboard serves the page that shows a cluster at a glance.
//
// The node draws the whole page, charts included, with html/template. The script only
// fetches it again and swaps what has changed, so names are escaped in one place, and
// the page reads the same without scripts.
package dashboard

import (
	"bytes"
	"context"
	"embed"
	"html/template"
	"net/http"
	"sync"
	"time"

	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

const (
	contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
		"base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
	// surveyLife is how long all viewers share one round of calls to the other nodes.
	surveyLife = 2 * time.Second
)

var (
	//go:embed assets
	assets embed.FS
	//go:embed page.html
	pageText string

	pageTemplate = sync.OnceValue(func() *template.Template {
		return template.Must(template.New("page").Funcs(formats).Parse(pageText))
	})
)

// A Dashboard serves / and /assets/ for one node.
type Dashboard struct {
	node    admin.Watched
	history history

	mu       sync.Mutex // held while the other nodes are asked
	surveyed time.Time
	status   admin.Status
	layout   layout
}

// New returns a dashboard. It leaves the node alone until Record or a request.
func New(node admin.Watched) *Dashboard { return &Dashboard{node: node} }

// Record keeps the node's history, whether or not anyone looks, until stop is called.
// It must be called before the first request.
func (d *Dashboard) Record() (stop func()) {
	d.history.add(time.Now(), d.node.Readings())
	ctx, cancel := context.WithCancel(context.Background())
	var work sync.WaitGroup
	work.Go(func() {
		for ticks := time.Tick(spans[0].step()); ; {
			select {
			case now := <-ticks:
				d.history.add(now, d.node.Readings())
			case <-ctx.Done():
				return
			}
		}
	})
	return func() {
		cancel()
		work.Wait()
	}
}

func (d *Dashboard) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Security-Policy", contentPolicy)
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-store")
	if r.URL.Path != "/" {
		http.FileServerFS(assets).ServeHTTP(w, r)
		return
	}
	var html bytes.Buffer
	if err := pageTemplate().Execute(&html, d.page(r.Context(), spanNamed(r.URL.Query().Get("span")))); err != nil {
		http.Error(w, "cannot draw the dashboard: "+err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_, _ = html.WriteTo(w) // the viewer may have left
}

func (d *Dashboard) survey(ctx context.Context) (admin.Status, layout) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if time.Since(d.surveyed) >= surveyLife {
		// Were the calls to end with this viewer, the others would be shown every node as down.
		d.status = d.node.Status(context.WithoutCancel(ctx))
		d.surveyed, d.layout = time.Now(), layOut(d.status, d.layout)
	}
	return d.status, d.layout
}
