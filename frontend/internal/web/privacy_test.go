package web_test

import (
	"encoding/base64"
	"fmt"
	"regexp"
	"strings"
	"testing"

	pt "github.com/usenetdht/usenetdht/frontend/internal/parttest"
	"github.com/usenetdht/usenetdht/frontend/internal/web"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

const withAttachment = "Content-Type: multipart/mixed; boundary=b"

// attach returns a body whose second part is a file.
func attach(text, file string) string {
	return "--b\n\n" + text + "\n--b\nContent-Type: text/html\n\n" + file + "\n--b--"
}

var tokens = regexp.MustCompile(`name="token" value="[^"]*"`)

// visitAll tries every route, and every parameter, with a group and an article.
func visitAll(b *tc.Browser, group, id string) (pages []tc.Page) {
	form := b.Get("/login").Form()
	fill := strings.NewReplacer("{$}", "", "{group}", group, "{id...}", bare(id), "{id}", bare(id), "{part}", "2")
	for _, route := range web.Routes() {
		method, path, found := strings.Cut(fill.Replace(route), " ")
		switch {
		case !found:
			pages = append(pages, b.Get("/nowhere"))
		case method == "GET":
			for _, query := range []string{"", "?q=e", "?since=1970-01-01", fmt.Sprintf("?in=%s&author=e&to=%[1]s&under=%[1]s&from=%[1]s:9", group)} {
				pages = append(pages, b.Get(path+query))
			}
		case path != "/logout":
			pages = append(pages, b.Send(path, form, "groups", group, "references", id, "address", "a@example.org", "text", "x"))
		}
	}
	return pages
}

func TestNoRouteTellsOfAGroupThatNeedsALogin(t *testing.T) {
	_, site := start(t, `
[[access]]
users = ["alice"]
read = "*"
post = "*"
[[access]]
from = ['0.0.0.0/0', '::/0']
read = "local.*"
post = "local.*"
`, "alice")
	site.AddGroups("local.old y")
	open := site.Post("local.test", "Open.")
	guest := site.Browse()
	const group = "staff.secret"
	hidden := "<hidden@example.org>"
	before := visitAll(guest, group, hidden)

	site.AddGroups(group)
	c := site.Dial().LogIn("alice", password, "281")
	c.Post(group, attach("Classified text.", "Classified file."), withAttachment, "Message-ID: "+hidden,
		"Subject: Classified subject", "From: Classified <e@example.org>", "References: "+open)
	for i, page := range visitAll(guest, group, hidden) {
		if page.Status != before[i].Status || tokens.ReplaceAllString(page.Body, "") != tokens.ReplaceAllString(before[i].Body, "") {
			t.Errorf("%s has changed from %d\n%s\nto %d\n%s", page.Path, before[i].Status, before[i].Body, page.Status, page.Body)
		}
	}

	site.AddGroups("local.old =" + group)
	both := c.Post("local.test,"+group, "Crossposted.", "References: "+open+" "+hidden, "Followup-To: "+group)
	for _, page := range append(visitAll(guest, "local.test", both), visitAll(guest, "local.old", open)...) {
		page.Lacks("Classified", "staff", "3 articles", "Followup-To")
	}
	alice := as(site, "alice")
	alice.Get("/t/"+bare(both)+"?in="+group).Want(200, "Classified text.", "Crossposted.")
	alice.Get("/m/"+bare(hidden)+"/part/2").Want(200, "Classified file.")
}

func TestAPurgedArticleIsGoneAtOnce(t *testing.T) {
	_, site := start(t, "")
	c, b := site.Dial(), site.Browse()
	first := c.Post("local.test", "Stays.", "Subject: Stays")
	c.Post("local.test", "Other.", "Subject: Other")
	purged := c.Post("local.test", attach("Unlawful", "Unlawful"), withAttachment,
		"Subject: Unlawful speech", "From: Unlawful <e@example.org>", "References: "+first)
	b.Get("/g/local.test").Want(200, "Stays", "2 articles", "Unlawful", "Other")
	_, err := site.News().Purge(purged)
	tc.Must(t, err)
	b.Get("/g/local.test").Want(200, "Other", "Stays", "1 article")
	b.Get("/m/" + bare(purged)).Want(404)
	for _, page := range append(visitAll(b, "local.test", purged), visitAll(b, "local.test", first)...) {
		page.Lacks("Unlawful")
	}
}

func TestGuestsSeeNoAddresses(t *testing.T) {
	_, site := start(t, "", "alice")
	const address = "someone@private.example"
	encoded := base64.StdEncoding.EncodeToString([]byte("Write to " + address))
	c, guest := site.Dial(), site.Browse()
	plain := c.Post("local.test", attach("Write to "+address, address), withAttachment,
		"From: "+address, "Subject: Ask "+address, "Reply-To: someone@private", "Organization: =?utf-8?b?"+encoded+"?=")
	coded := c.Post("local.test", encoded, "From: Some One <"+address+">", "Content-Transfer-Encoding: base64")
	for _, page := range append(visitAll(guest, "local.test", plain), visitAll(guest, "local.test", coded)...) {
		page.Lacks("private", encoded)
	}
	enclosed := c.Post("local.test", "From: =?utf-8?b?"+encoded+"?=\n\nHello", "Content-Type: message/rfc822")
	pastLimit := c.Post("local.test", strings.Repeat("--b\n\nx\n", 101)+"--b\nContent-Transfer-Encoding: base64\n\n"+encoded+"\n--b--",
		"Content-Type: multipart/mixed; boundary=b")
	for _, id := range []string{enclosed, pastLimit} {
		guest.Get("/m/"+bare(id)+"/raw").Want(200, "Log in").Lacks(encoded)
	}
	guest.Get("/m/"+bare(coded)).Want(200, "Some One", "Write to someone@...")
	guest.Get("/search?author=private").Want(200, "Nothing was found")
	guest.Get("/search?q=private").Want(200, "Nothing was found")

	alice := as(site, "alice")
	alice.Get("/m/"+bare(coded)).Want(200, "<"+address+">", "Write to "+address)
	alice.Get("/search?author=private").Want(200, "Some One")
	if raw := alice.Get("/m/" + bare(plain) + "/raw").Body; raw != c.Fetch("ARTICLE "+plain, "220") {
		t.Errorf("the raw article is not NNTP's:\n%s", raw)
	}
}

func TestMarkupInEveryHeaderAndPartStaysText(t *testing.T) {
	_, site := start(t, "", "alice")
	const markup = `"'></title></textarea></pre>]]><injected onload=x>`
	word := "=?utf-8?b?" + base64.StdEncoding.EncodeToString([]byte(markup)) + "?="
	const group, id = `local.<injected>"'`, `<"'&injected@example.org>`
	site.AddGroups(group)
	fields := []string{"Content-Type: multipart/mixed; boundary=b; x=" + markup, "From: " + word + markup + " <a@example.org>"}
	for _, name := range []string{"Subject", "References", "Followup-To", "Organization", "Reply-To", "Sender", "Keywords", "Summary", "User-Agent", "X-Face"} {
		fields = append(fields, name+": "+markup+" "+word)
	}
	var body strings.Builder
	for _, kind := range []string{"text/plain", "text/html", "image/svg+xml", "message/rfc822", "text/plain; format=flowed", "x/" + markup} {
		fmt.Fprintf(&body, "--b\nContent-Type: %s; name=\"%s\"\n\nSubject: %s\n\n> %[3]s\nhttps://example.org/%[3]s javascript:x\n-- \n%[3]s\n", kind, word, markup)
	}
	c := site.Dial()
	c.Feed(tc.Article(id, group+",local.test", body.String()+"--b--", fields...), "239")
	c.Feed(tc.Article(pt.ID(1), "local.test", markup, "References: "+id), "239")

	alice := as(site, "alice")
	alice.Get("/m/"+bare(id)).Want(200, markup, markup, "Download")
	posted := alice.Send("/post", draft(alice, "local.test", markup, markup), "name", markup).Want(200, markup)
	pages := []tc.Page{alice.Send("/post", draft(alice, "x", markup, markup), "groups", markup, "address", markup, "references", markup).Want(422)}
	for _, b := range []*tc.Browser{alice, site.Browse()} {
		pages = append(pages, visitAll(b, "local.test", id)...)
		pages = append(pages, visitAll(b, bare("<"+group+">"), shownID(posted))...)
	}
	for _, page := range pages {
		kind, h := page.Header.Get("Content-Type"), page.Header
		isInert := strings.HasPrefix(kind, "text/plain") || kind == "application/octet-stream" && strings.HasPrefix(h.Get("Content-Disposition"), "attachment")
		if !isInert && (strings.Contains(page.Body, "<injected") || strings.Contains(page.Body, `href="javascript`)) {
			t.Errorf("%s has markup:\n%s", page.Path, page.Body)
		}
		if page.Status >= 500 || !strings.HasPrefix(h.Get("Content-Security-Policy"), "default-src 'none';") || h.Get("X-Content-Type-Options") != "nosniff" {
			t.Errorf("%s has the status %d and the header %v", page.Path, page.Status, h)
		}
	}
}
