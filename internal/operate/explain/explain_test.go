package explain_test

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/operate/takedown"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestMain(m *testing.M) { tc.Main(m) }

// told returns a story as lines of "site kind: detail".
func told(t *testing.T, at *tc.Site, id string) string {
	story := at.Node.Explain(t.Context(), id)
	var lines []string
	for _, e := range story.Events {
		site, _, _ := strings.Cut(e.Node, "-")
		lines = append(lines, fmt.Sprintf("%s %s: %s", site, e.Kind, e.Detail))
	}
	return strings.Join(append(lines, story.Gaps...), "\n") + "\n"
}

// await waits for a story in which some patterns come in order, and returns it.
func await(t *testing.T, at *tc.Site, id string, patterns ...string) (story string) {
	t.Helper()
	defer func() {
		if t.Failed() {
			t.Logf("the story of %s:\n%s", id, story)
		}
	}()
	wanted := regexp.MustCompile(strings.Join(patterns, "(?s:.*)"))
	tc.Await(t, "the story fits "+wanted.String(), func() bool {
		story = told(t, at, id)
		return wanted.MatchString(story)
	})
	return story
}

func lacks(t *testing.T, story string, words ...string) {
	t.Helper()
	for _, word := range words {
		if strings.Contains(story, word) {
			t.Errorf("%q is in:\n%s", word, story)
		}
	}
}

func TestAnotherSiteTellsEachFateAndItsReason(t *testing.T) {
	t.Parallel()
	outside := tc.New(t, tc.Sites("outside"), tc.Config("[[filter]]\nheader = 'Subject'\nmatches = 'odd'\naction = 'reject'\nreason = 'too odd for us'")).Site("outside")
	c := tc.New(t, tc.Sites("cmu"))
	cmu := c.Site("cmu")
	mit := c.Add("mit", tc.FromFile(t, fmt.Sprintf(`cancels = "unlocked"
[[filter]]
header = "Subject"
matches = "spam"
reason = "it looks like spam"
[[peer]]
name = "upstream"
from = ["127.0.0.0/8"]
[[peer]]
name = "outside"
to = %q
max_size = "5kB"`, outside.Settings.NNTP)))
	feeder := mit.Dial()
	feed := func(id, groups, body, reply string, extra ...string) string {
		feeder.Feed(tc.Article(id, groups, body, extra...), reply)
		return id
	}

	plain := feed("<plain@x>", "local.test", "hello", "239")
	story := await(t, cmu, plain, "^mit accepted: fed by the peer upstream, for local.test; .* to expire never", "cmu listed: as local.test:1",
		"mit peer-accepted: outside\n", "expires: never", "cmu copy", "mit copy")
	lacks(t, story, "127.0.0", "lost", "peer-awaited")

	await(t, cmu, feed("<refused@x>", "no.such", "hello", "439"), "^mit refused: fed by the peer upstream: no such newsgroup.*\n$")
	await(t, cmu, feed("<odd@x>", "local.test", "hello", "239", "Subject: odd"), "mit peer-refused: outside: 439 too odd for us\n")
	await(t, cmu, feed("<large@x>", "local.test", strings.Repeat("line\n", 2000), "239"), "mit not-offered: outside: it is larger than max_size")

	cmu.Dial().Feed(tc.Article("<spam@x>", "local.test", "hello", "Subject: spam"), "239")
	await(t, cmu, "<spam@x>", "^cmu accepted: fed from 127", "mit hidden: it looks like spam", "mit not-offered: outside: it is not shown")

	feed("<cancel@x>", "local.test", "gone", "239", "Control: cancel "+plain)
	story = await(t, cmu, plain, "mit cancelled: by the cancel <cancel@x>")
	lacks(t, story, "cmu cancelled", "mit listed", "hidden")

	feed(plain, "local.test", "again", "439")
	feed(plain, "local.test", "again", "439")
	await(t, cmu, plain, `mit duplicate: fed by the peer upstream \(2 times, last at `)

	cmu.SetPolicy("[[rule]]\nkeep = '1h'")
	brief := cmu.Post("local.test", "brief")
	await(t, mit, brief, "to expire at 20", "expires: at 20")
	c.Advance(48 * time.Hour)
	lacks(t, await(t, mit, brief, "cmu accepted", "cmu expired", "mit expired"), "lost", "listed")

	if story := told(t, cmu, "<never@x>"); story != "\n" {
		t.Errorf("of an article that nobody has seen: %s", story)
	}
}

func TestThePosterIsNamedOnlyAtItsSiteAndNotAfterAPurge(t *testing.T) {
	t.Parallel()
	c := tc.New(t, tc.Sites("mit", "nyu"))
	mit, nyu := c.Site("mit"), c.Site("nyu")
	store := c.Add("mit", func(s *config.Settings) { s.Roles = []string{config.Storage} })
	tc.Must(t, mit.News().AddUser("alice", "secret"))
	id := mit.Dial().LogIn("alice", "secret", "281").Post("local.other", "hello")
	await(t, store, id, "mit accepted: posted by alice from 127")
	lacks(t, await(t, nyu, id, "mit accepted: posted, for local.other"), "alice", "127.")

	mit.Stop()
	await(t, nyu, id, "nyu accepted: at mit, by its Path", "mit-.* did not answer")
	file := filepath.Join(datadir.Journal, "00000001.tsv")
	if !strings.Contains(string(mit.ReadFile(file)), "local.other") {
		t.Fatal("the post is not in the journal")
	}
	_, err := nyu.Node.TakeDown(t.Context(), takedown.Request{MessageIDs: []string{id}, Purge: true, Reason: "court order"})
	tc.Must(t, err)
	mit.Start()
	lacks(t, await(t, mit, id, "mit purged: by the operator of nyu: court order"), "alice", "accepted", "copy")
	lacks(t, string(mit.ReadFile(file)), "local.other")
}

func TestALostArticleIsCalledLostOnlyWhenEveryStoreHasAnswered(t *testing.T) {
	t.Parallel()
	c := tc.New(t, tc.Sites("store"))
	store := c.Site("store")
	mit := c.Add("mit", func(s *config.Settings) { s.Roles = []string{config.Frontend} })
	id := mit.Post("local.test", "hello")
	store.Kill()
	lacks(t, await(t, mit, id, "store unreachable: it may have a copy"), "lost")
	store.Erase(datadir.Objects)
	store.Start()
	await(t, store, id, "mit accepted", "lost: every storage node has answered")
}

func TestANodeWithNoJournalSaysSo(t *testing.T) {
	t.Parallel()
	c := tc.New(t, tc.Sites("mit"))
	c.Add("nyu", func(s *config.Settings) { s.JournalSize = 0 })
	lacks(t, await(t, c.Site("mit"), "<never@x>", "^the journal of nyu-.* may lack events: journal_size is 0\n$"), "gap")
}

func TestAFiltersReasonNamesThePosterOnlyAtItsSite(t *testing.T) {
	t.Parallel()
	c := tc.New(t, tc.Sites("mit", "nyu"), tc.Config("[[filter]]\nheader = 'Subject'\nmatches = 'odd'\naction = 'reject'\nreason = 'alice is banned'"))
	mit := c.Site("mit")
	tc.Must(t, mit.News().AddUser("alice", "secret"))
	mit.Dial().LogIn("alice", "secret", "281").Feed(tc.Article("<odd@x>", "local.test", "hello", "Subject: odd"), "439")
	await(t, mit, "<odd@x>", "alice is banned")
	lacks(t, await(t, c.Site("nyu"), "<odd@x>", "is banned"), "alice")
}
