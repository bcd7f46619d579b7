package admin

import (
	"fmt"
	"io"
	"net/http"
	"net/http/pprof"
	"strings"
	"text/tabwriter"

	"github.com/dustin/go-humanize"
)

// PublicHandler answers the read-only HTTP port. It leaves the node alone unless it is ready.
func PublicHandler(n Node, ready func() bool, profiles bool) http.Handler {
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
	whenReady("GET /{$}", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		_, _ = io.WriteString(w, n.Status(r.Context()).Table())
	})
	return mux
}

// Table returns the status for people.
func (s Status) Table() string {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintln(table, "NODE\tSITE\tSTATE\tADDRESS\tROLES\tOBJECTS\tSIZE\tCAPACITY\tTO REPAIR")
	for _, n := range s.Nodes {
		amounts := "-\t-\t-\t-"
		if n.Capacity > 0 {
			amounts = fmt.Sprintf("%d\t%s\t%s\t%d", n.Objects, humanize.Bytes(uint64(n.Bytes)), humanize.Bytes(uint64(n.Capacity)), n.Backlog)
		}
		_, _ = fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\n", n.Name, n.Site, n.State, n.Address, strings.Join(n.Roles, ","), amounts)
	}
	_ = table.Flush() // into memory
	for _, n := range s.Nodes {
		for _, note := range n.Notes {
			fmt.Fprintf(&text, "%s: %s\n", n.Name, note)
		}
	}
	return text.String()
}
