package web_test

import (
	"net/url"
	"strings"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestMain(m *testing.M) { tc.Main(m) }

const password = "a pass word"

// start starts a lone site, with an account for each user.
func start(t *testing.T, settings string, users ...string) (*tc.Cluster, *tc.Site) {
	t.Helper()
	t.Parallel()
	cluster := tc.New(t, tc.Web(), tc.Config(settings))
	site := cluster.Site("mit")
	for _, user := range users {
		tc.Must(t, site.News().AddUser(user, password))
	}
	return cluster, site
}

func as(site *tc.Site, user string) *tc.Browser {
	b := site.Browse()
	b.LogIn(user, password).Want(200, "Log out")
	return b
}

// bare returns a Message-ID as an address has it.
func bare(id string) string { return url.PathEscape(id[1 : len(id)-1]) }

// draft returns the form for a new thread, filled in.
func draft(b *tc.Browser, group, subject, text string) url.Values {
	form := b.Get("/post?to=" + group).Want(200).Form()
	form.Set("name", "Tester")
	form.Set("address", "tester@example.org")
	form.Set("subject", subject)
	form.Set("text", text)
	return form
}

// shownID returns the article whose thread a page shows.
func shownID(page tc.Page) string { return "<" + strings.TrimPrefix(page.Path, "/t/") + ">" }
