//go:build interop

package interop

import (
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

const usersPost = "[[access]]\nusers = ['*']\nread = '*'\npost = '*'\n[[access]]\nfrom = ['127.0.0.1']\nread = '*'\n"

// webSite starts a site with a web reader and a user, and returns the reader's URL.
func webSite(t *testing.T, name string, member *site, config string) (*site, string) {
	addr := loopback(freePorts(t))
	s := startSite(t, name, member, config, "--web", addr)
	s.do("secret\n", "user", "add", "reader")
	return s, "http://" + addr
}

func (b *browser) open(url string) { tc.Must(b.t, chromedp.Do(b.ctx, chromedp.Navigate(url))) }

// press clicks the link or button in the page's main part that has some text, and waits for a text on the next page.
func (b *browser) press(label, then string) {
	b.t.Helper()
	b.eval(fmt.Sprintf(`(window.left = true, [...document.querySelectorAll("main a, main button")].find(e => e.innerText == %q).click())`, label))
	arrived := fmt.Sprintf(`!window.left && document.readyState == "complete" && document.body.innerText.includes(%q)`, then)
	tc.Await(b.t, "the page shows "+then, func() bool {
		shown, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool](arrived))
		return err == nil && shown // it fails between two pages
	})
}

// fill adds to fields, which are given as IDs and texts in turn.
func (b *browser) fill(fields ...string) {
	for i := 0; i < len(fields); i += 2 {
		b.eval(fmt.Sprintf("document.getElementById(%q).value += %q", fields[i], fields[i+1]))
	}
}

// inspect checks the page at two widths, in light and in dark.
func (b *browser) inspect(name string) {
	b.t.Helper()
	b.expect(`performance.getEntriesByType("resource").filter(r => !r.name.startsWith(location.origin)).length + document.scripts.length`, "0")
	b.expect(`[...document.querySelectorAll("input:not([type=hidden]), textarea")].filter(e => !e.labels.length && !e.ariaLabel).length`, "0")
	b.become(360, "dark")
	b.expect("document.documentElement.scrollWidth <= innerWidth", "true")
	b.expect("getComputedStyle(document.body).backgroundColor", "rgb(14, 17, 24)")
	b.shoot("web-" + name + "-phone")
	b.become(1280, "light")
	b.shoot("web-" + name)
}

func TestWebThreadCrossesThreeSites(t *testing.T) {
	mit, mitURL := webSite(t, "mit.example.org", nil, usersPost)
	mit.do("", "group", "add", "local.test", "--description", "Test posts")
	nyu, nyuURL := webSite(t, "nyu.example.org", mit, usersPost)
	cmu, cmuURL := webSite(t, "cmu.example.org", mit, usersPost)

	b := openBrowser(t, mitURL)
	b.press("local.test", "no threads")
	b.press("New thread", "Password")
	b.inspect("login")
	b.fill("user", "reader", "password", "secret")
	b.press("Log in", "Your name")
	b.fill("address", "reader@example.org", "subject", "A question", "text", "Does it work? Süß.\n"+strings.Repeat("One more line.\n", 7))
	b.press("Post", "Does it work? Süß.")

	awaitPost(t, nyu, "*question")
	b.open(nyuURL + "/g/local.test")
	b.press("A question", "Does it work?")
	b.press("Reply", "Password")
	b.fill("user", "reader", "password", "secret")
	b.press("Log in", "Your name")
	b.fill("name", " at NYU", "address", "reader@example.org", "groups", "!", "text", "It does. <b id=injected>"+strings.Repeat("Yes, it does. ", 12))
	b.press("Post", "is not a group name")
	b.inspect("refused")
	b.eval(`document.getElementById("groups").value = "local.test"`)
	b.press("Post", "in reply to")

	awaitPost(t, cmu, "Re:*")
	b.open(cmuURL + "/g/local.test")
	b.inspect("group")
	b.press("A question", "It does. <b id=injected>")
	b.await("main", "8 quoted lines")
	b.expect(`[document.getElementById("injected"), document.querySelector("details pre").checkVisibility()]`, ",false")
	b.inspect("thread")
	b.open(mitURL)
	b.expect(`document.body.innerText.includes("Log out")`, "true") // the login at another port has left this one alone

	if text := run(t, "", "lynx", "-dump", "-display_charset=utf-8", cmuURL+"/g/local.test"); !strings.Contains(text, "A question") {
		t.Errorf("in lynx:\n%s", text)
	}
	dir := t.TempDir()
	write(t, filepath.Join(dir, ".newsrc"), "local.test:\n")
	tc.Must(t, os.Mkdir(filepath.Join(dir, ".tin"), 0o700)) // or it greets a newcomer
	term := openTerminal(t, dir, fmt.Sprintf("NNTPSERVER=127.0.0.1 tin -r -p %d", cmu.port))
	term.on(`2 +local.test +Test posts`, "Enter")
	term.on(`\(1B 2\+(?s).* 2 .*A question`, "Enter") // one thread of two
	term.on(`Does it work\? Süß`, "Tab")
	term.on(`It does\.`)
}

func TestWebInLynx(t *testing.T) {
	s, base := webSite(t, "mit.example.org", nil, usersPost)
	s.do("", "group", "add", "local.test")
	term := openTerminal(t, t.TempDir(), "lynx -accept_all_cookies '"+base+"/post?to=local.test'")
	toFirstField := []string{"Down", "Down", "Down", "Down"}
	term.on(`Password`, append(toFirstField, "reader", "Tab", "secret", "Tab", "Enter")...)
	term.on(`Your mail address`, append(toFirstField, "Down", "Tab", "reader@example.org", "Tab", "Tab", "From lynx", "Tab", "Typed.", "Tab", "Enter")...)
	term.on(`Reply Link Raw Cancel`)
	if text := awaitPost(t, s, "From?lynx"); !strings.HasSuffix(text, "\n\nTyped.\n") {
		t.Errorf("the post:\n%s", text)
	}
}

// TestWebShowsRealArticles needs ARTICLES to list some files and folders, as PATH does.
func TestWebShowsRealArticles(t *testing.T) {
	paths := filepath.SplitList(os.Getenv("ARTICLES"))
	if len(paths) == 0 {
		t.Skip("ARTICLES is not set")
	}
	s, base := webSite(t, "mit.example.org", nil, "max_age = '0'")
	s.do("", "group", "add", "control") // or NEWNEWS would not list a control message
	output, _ := exec.Command(program, append([]string{"import", "--data", s.data, "--create-groups", "--group", "local.mail"}, paths...)...).CombinedOutput()
	t.Logf("%s", output) // it fails if some file is not an article
	c, b := s.dial(), tc.Browse(t, base)
	ids := strings.Fields(c.Fetch("NEWNEWS * 19700101 000000 GMT", "230"))
	if len(ids) == 0 {
		t.Fatal("no article was imported")
	}
	for _, id := range ids {
		path := "/m/" + url.PathEscape(id[1:len(id)-1])
		page := b.Get(path).Want(200, "<article")
		if strings.ContainsRune(page.Body, '\uFFFD') && strings.Contains(strings.ToLower(b.Get(path+"/raw").Want(200).Body), "charset=") {
			t.Errorf("%s has a damaged character", id)
		}
		if strings.Contains(page.Body, `class="remark"`) {
			t.Logf("%s is shown with a remark", id)
		}
	}
	t.Logf("%d articles were shown", len(ids))
}
