package web

import (
	"bytes"
	"embed"
	"html/template"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/dustin/go-humanize"
)

const (
	// A browser has writePatience to take a reply, and a second more for every slowestRate bytes.
	writePatience = 30 * time.Second
	slowestRate   = 32 << 10
)

// A reply is made whole before any of it is sent, so that its status is true.
type reply struct {
	status int
	kind   string
	body   []byte
}

func (r reply) write(w http.ResponseWriter) {
	control := http.NewResponseController(w)
	_ = control.SetWriteDeadline(time.Now().Add(writePatience + time.Duration(len(r.body)/slowestRate)*time.Second))
	w.Header().Set("Content-Type", r.kind)
	w.Header().Set("Content-Length", strconv.Itoa(len(r.body)))
	if r.status == http.StatusServiceUnavailable || r.status == http.StatusTooManyRequests {
		w.Header().Set("Retry-After", "10")
	}
	w.WriteHeader(r.status)
	_, _ = w.Write(r.body) // a browser that has gone needs no answer
	_ = control.Flush()    // before a server that is stopping closes the connection
}

func redirect(v *visit, to string) reply {
	v.header.Set("Location", to)
	return reply{status: http.StatusSeeOther, kind: "text/plain"}
}

//go:embed pages
var pageFiles embed.FS

// A page is a template, and T is what it shows.
type page[T any] struct{ template *template.Template }

func newPage[T any](name string) page[T] {
	functions := template.FuncMap{
		"groupURL": groupURL, "articleURL": articleURL, "threadURL": threadURL, "threadPageURL": threadPageURL,
		"anchor": anchor, "count": count,
	}
	t := template.New("frame.html").Funcs(functions)
	return page[T]{template.Must(t.ParseFS(pageFiles, "pages/frame.html", "pages/letter.html", "pages/"+name+".html"))}
}

// A frame is what every page has around it.
type frame[T any] struct {
	Site, Title string
	User        string
	Token       string // for the form that logs out
	LoginURL    string // "" if there is no point
	Page        T
}

func (p page[T]) show(v *visit, status int, title string, content T) (reply, error) {
	f := frame[T]{Site: v.service.config.Site, Title: title, Page: content}
	if v.login != nil {
		f.User = v.login.user
		f.Token = formToken(v, newNonce())
	} else if v.view != nil && v.request.URL.Path != "/login" {
		f.LoginURL = loginURL(v)
	}
	var html bytes.Buffer
	err := p.template.Execute(&html, f)
	return reply{status: status, kind: "text/html; charset=utf-8", body: html.Bytes()}, err
}

// loginURL leads back to the present page.
func loginURL(v *visit) string {
	if v.request.Method == http.MethodPost {
		return "/login"
	}
	return "/login?next=" + url.QueryEscape(v.request.URL.RequestURI())
}

// count spells a number of things.
func count(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return humanize.Comma(int64(n)) + " " + thing + "s"
}
