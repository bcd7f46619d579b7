package web_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

const behindProxy = "web_proxies = ['127.0.0.0/8']\n"

// forwarded returns a browser whose requests look as a proxy would pass them on.
func forwarded(site *tc.Site, hops, scheme string) *tc.Browser {
	b := site.Browse()
	b.Header.Set("X-Forwarded-For", hops)
	b.Header.Set("X-Forwarded-Proto", scheme)
	return b
}

func TestFormsFromOtherOriginsAreRefused(t *testing.T) {
	_, site := start(t, "web_names = ['news.example.edu']", "alice", "bob")
	alice, bob := as(site, "alice"), as(site, "bob")
	form := draft(alice, "local.test", "Forged", "x")
	bob.Send("/post", form).Want(403, "out of date")
	for name, value := range map[string]string{"Origin": "http://other.example", "Sec-Fetch-Site": "same-site"} {
		alice.Header.Set(name, value)
		for _, path := range []string{"/post", "/login", "/logout", "/m/1@example.org/cancel"} {
			alice.Send(path, form).Want(403, "another site")
		}
		alice.Header.Del(name)
	}
	site.Dial().Expect("GROUP local.test", "211 0 ")

	alice.Header.Set("Host", "other.example")
	alice.Get("/").Want(421, "web_names").Lacks("local.test")
	alice.Header.Set("Host", "news.example.edu:80")
	alice.Get("/").Want(200, "local.test")
	for _, next := range []string{"//other.example", "/\\other.example", "https://other.example/"} {
		b := site.Browse()
		if page := b.Send("/login", b.Get("/login").Form(), "user", "bob", "password", password, "next", next).Want(200); page.Path != "/" {
			t.Errorf("a login leads to %s", page.Path)
		}
	}
}

func TestAForwardedAddressCountsOnlyFromANamedProxy(t *testing.T) {
	const campus = "[[access]]\nfrom = ['192.0.2.0/24']\nread = '*'\n"
	t.Run("named", func(t *testing.T) {
		_, site := start(t, behindProxy+campus)
		forwarded(site, "198.51.100.1, 192.0.2.1, 127.0.0.9", "http").Get("/").Want(200, "local.test")
		forwarded(site, "192.0.2.1, 198.51.100.1", "http").Get("/").Want(403, "No access")
		forwarded(site, "192.0.2.1, unknown", "http").Get("/").Want(400)
		site.Browse().Get("/").Want(400, "X-Forwarded-For")
	})
	t.Run("unnamed", func(t *testing.T) {
		_, site := start(t, campus)
		forwarded(site, "192.0.2.1", "https").Get("/").Want(403, "No access")
	})
}

func TestPasswordsNeedTLS(t *testing.T) {
	_, site := start(t, behindProxy+membersPost, "alice")
	b := forwarded(site, "192.0.2.1", "https")
	form := b.Get("/login").Want(200, "Password").Form()
	b.Header.Set("X-Forwarded-Proto", "http")
	b.Get("/login").Want(403, "need TLS").Lacks(`type="password"`)
	b.Send("/login", form, "user", "alice", "password", password).Want(403, "need TLS")
	if strings.Contains(site.Log(), "logged in") {
		t.Error("the password was checked")
	}
}

func TestLoginsOverHTTPSEnd(t *testing.T) {
	cert, key := tc.Certificate(t, t.TempDir(), "mit")
	cluster, site := start(t, fmt.Sprintf("tls_cert = %q\ntls_key = %q\n", cert, key), "alice", "bob")
	alice, bob := as(site, "alice"), as(site, "bob")
	tc.Must(t, site.News().SetPassword("alice", "another"))
	cookie := alice.Get("/").Want(200).Lacks("Log out").Header.Get("Set-Cookie")
	if !strings.HasPrefix(cookie, "__Host-") || !strings.HasSuffix(cookie, "HttpOnly; Secure; SameSite=Lax") {
		t.Errorf("the cookie is %q", cookie)
	}
	bob.Get("/").Want(200, "Log out")
	cluster.Advance(13 * time.Hour)
	bob.Get("/").Want(200).Lacks("Log out")
}

func TestCrawlersAreKeptOutOrSlowedDown(t *testing.T) {
	t.Run("by default", func(t *testing.T) {
		_, site := start(t, "")
		b := site.Browse()
		b.Header.Set("User-Agent", "Mozilla/5.0 (compatible; Examplebot/2.1)")
		b.Get("/robots.txt").Want(200, "Disallow: /\n")
		if tag := b.Get("/").Want(403).Header.Get("X-Robots-Tag"); tag != "noindex, nofollow" {
			t.Errorf("X-Robots-Tag is %q", tag)
		}
	})
	t.Run("let in", func(t *testing.T) {
		cluster, site := start(t, behindProxy+"web_crawlers = true\nweb_requests_per_minute = 1\n"+membersPost)
		b := forwarded(site, "2001:db8::1", "http")
		b.Header.Set("User-Agent", "Examplebot/2.1")
		b.Get("/robots.txt").Want(200).Lacks("Disallow: /\n")
		b.Get("/").Want(200)
		forwarded(site, "2001:db8::2", "http").Get("/").Want(429)
		forwarded(site, "192.0.2.1", "http").Get("/").Want(200)
		site.Dial().Expect("GROUP local.test", "211")
		cluster.Advance(time.Minute)
		b.Get("/").Want(200)
	})
}

func TestIdleBrowsersLeaveTheRoomToNewsreaders(t *testing.T) {
	_, site := start(t, "max_connections = 2")
	for range 5 {
		site.Browse().Get("/").Want(200)
	}
	for range 2 {
		site.Dial().Expect("GROUP local.test", "211")
	}
	site.Browse().Get("/").Want(503, "busy")
}
