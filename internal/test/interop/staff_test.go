//go:build interop

package interop

import (
	"fmt"
	"strings"
	"testing"
)

// loginOnly lets guests read local.test, and ann do anything.
const loginOnly = "[[access]]\nfrom = ['127.0.0.1']\nread = 'local.test'\n[[access]]\nusers = ['ann']\nread = '*'\npost = '*'"

// staffSites returns sites with the group local.staff, which home shows only
// to ann. Her password is "sesame".
func staffSites(t *testing.T, config string) (home, away *site) {
	home, away = twoSites(t, config+"\n"+loginOnly)
	home.do("sesame\n", "user", "add", "ann")
	away.do("", "group", "add", "local.staff")
	c := home.dial().LogIn("ann", "sesame", "281")
	c.Await("GROUP local.test", "211")
	c.Await("GROUP local.staff", "211")
	return home, away
}

// staffThread posts a question and its answer at another site, and waits until home has numbered both.
func staffThread(home, away *site) (question string) {
	c := away.dial()
	question = c.Post("local.staff", "Does it work?", "Subject: A question")
	c.Post("local.staff", "It does.", "Subject: Re: A question", "References: "+question)
	home.dial().LogIn("ann", "sesame", "281").Await("GROUP local.staff", "211 2")
	return question
}

// expectStaffArticle waits for an article of local.staff, and looks for texts in it.
func expectStaffArticle(t *testing.T, away *site, number int, texts ...string) {
	t.Helper()
	c := away.dial()
	c.Await("GROUP local.staff", fmt.Sprint("211 ", number))
	article := c.Fetch(fmt.Sprint("ARTICLE ", number), "220")
	for _, text := range texts {
		if !strings.Contains(article, text) {
			t.Errorf("article %d lacks %q:\n%s", number, text, article)
		}
	}
}
