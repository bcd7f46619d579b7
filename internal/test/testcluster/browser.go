package testcluster

import (
	"crypto/tls"
	"html"
	"io"
	"net"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/usenetdht/usenetdht/internal/config"
)

// Web turns on every node's web reader.
func Web() Option {
	return Settings(func(s *config.Settings) {
		host, _, _ := net.SplitHostPort(s.NNTP)
		s.Web = host + ":0"
	})
}

// A Browser is a client of a web reader. It keeps cookies and follows redirects.
type Browser struct {
	Header http.Header // goes with every request

	t      testing.TB
	base   string
	client *http.Client
}

// A Page is an answer to a Browser.
type Page struct {
	Status int
	Header http.Header
	Path   string // after any redirects
	Body   string

	t testing.TB
}

// Browse returns a new browser for the node's web reader.
func (s *Site) Browse() *Browser {
	if s.Settings.TLSCert != "" {
		return Browse(s.t, "https://"+s.Settings.Web)
	}
	return Browse(s.t, "http://"+s.Settings.Web)
}

// Browse returns a new browser for the web reader at a URL.
func Browse(t testing.TB, base string) *Browser {
	jar, err := cookiejar.New(nil)
	Must(t, err)
	transport := &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}} // a test's certificate signs itself
	t.Cleanup(transport.CloseIdleConnections)
	return &Browser{Header: make(http.Header), t: t, base: base, client: &http.Client{Jar: jar, Transport: transport, Timeout: Patience}}
}

// Get asks for a page.
func (b *Browser) Get(path string) Page {
	b.t.Helper()
	return b.do(http.MethodGet, path, nil)
}

// Send sends a form, with some of its fields changed. They are given as names and values, in turn.
func (b *Browser) Send(path string, form url.Values, changes ...string) Page {
	b.t.Helper()
	sent := make(url.Values)
	for name := range form {
		sent.Set(name, form.Get(name))
	}
	for i := 0; i < len(changes); i += 2 {
		sent.Set(changes[i], changes[i+1])
	}
	return b.do(http.MethodPost, path, sent)
}

// LogIn fills in the login page.
func (b *Browser) LogIn(user, password string) Page {
	b.t.Helper()
	return b.Send("/login", b.Get("/login").Form(), "user", user, "password", password)
}

func (b *Browser) do(method, path string, form url.Values) Page {
	b.t.Helper()
	request, err := http.NewRequestWithContext(b.t.Context(), method, b.base+path, strings.NewReader(form.Encode()))
	Must(b.t, err)
	request.Header = b.Header.Clone()
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	if host := b.Header.Get("Host"); host != "" {
		request.Host = host
	}
	response, err := b.client.Do(request)
	Must(b.t, err)
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	Must(b.t, err)
	return Page{Status: response.StatusCode, Header: response.Header, Path: response.Request.URL.RequestURI(), Body: string(body), t: b.t}
}

// Text returns the body with its character references resolved.
func (p Page) Text() string { return html.UnescapeString(p.Body) }

// Want checks the status, and that the page has some texts, in their order.
func (p Page) Want(status int, texts ...string) Page {
	p.t.Helper()
	if p.Status != status {
		p.t.Fatalf("%s has the status %d; want %d\n%.4000s", p.Path, p.Status, status, p.Body)
	}
	rest := p.Text()
	for _, text := range texts {
		_, after, found := strings.Cut(rest, text)
		if !found {
			p.t.Fatalf("%s lacks %q, or has it too early\n%.6000s", p.Path, text, p.Body)
		}
		rest = after
	}
	return p
}

// Lacks checks that the page has none of some texts.
func (p Page) Lacks(texts ...string) Page {
	p.t.Helper()
	for _, text := range texts {
		if strings.Contains(p.Text(), text) {
			p.t.Fatalf("%s has %q\n%.6000s", p.Path, text, p.Body)
		}
	}
	return p
}

var (
	formField = regexp.MustCompile(`<input [^>]*name="(\w+)"[^>]* value="([^"]*)"|<textarea [^>]*name="(\w+)"[^>]*>\n([^<]*)`)
	nextLink  = regexp.MustCompile(`rel="next" href="([^"#]*)`)
)

// Form returns the fields of the page's forms. Of two with one name, the later counts.
func (p Page) Form() url.Values {
	form := make(url.Values)
	for _, match := range formField.FindAllStringSubmatch(p.Body, -1) {
		form.Set(match[1]+match[3], html.UnescapeString(match[2]+match[4]))
	}
	return form
}

// Next returns the path of the following page, or "".
func (p Page) Next() string {
	if match := nextLink.FindStringSubmatch(p.Body); match != nil {
		return html.UnescapeString(match[1])
	}
	return ""
}
