//go:build interop

package interop

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
	"github.com/usenetdht/usenetdht/internal/try/bench"
)

// awaitStory waits until what explain prints has a line for each pattern, and returns it.
func (s *site) awaitStory(id string, patterns ...string) (story string) {
	s.t.Helper()
	told := false
	defer func() {
		if !told {
			s.t.Logf("the story of %s:\n%s", id, story)
		}
	}()
	tc.Await(s.t, fmt.Sprintf("the story has %q", patterns), func() bool {
		// explain exits with 1 until some node knows of the article.
		output, err := exec.CommandContext(s.t.Context(), program, "explain", id, "--data", s.data).CombinedOutput()
		story = string(output)
		told = err == nil
		for _, pattern := range patterns {
			told = told && regexp.MustCompile(pattern).MatchString(story)
		}
		return told
	})
	return story
}

func storyLacks(t *testing.T, story, kinds string) {
	t.Helper()
	if regexp.MustCompile(`  (` + kinds + `)  `).MatchString(story) {
		t.Errorf("the story should have no event of the kinds %s:\n%s", kinds, story)
	}
}

const choosySite = `
cancels = "unlocked"

[[filter]]
header = "Subject"
matches = "spam"
reason = "it looks like spam"

[[filter]]
header = "Subject"
matches = "chain"
action = "reject"
reason = "no chain letters"

[[peer]]
name = "upstream"
from = ["127.0.0.0/8"]
`

func TestAnotherSiteTellsEachFateAndItsReason(t *testing.T) {
	home, away := twoSites(t, choosySite)
	feeder := home.dial()

	feeder.Feed(tc.Article("<plain@x>", "local.test", "hello"), "239")
	story := away.awaitStory("<plain@x>", `home\S+ +accepted +fed by the peer upstream, for local.test`,
		`away\S+ +listed +as local.test:1`, "copy +at home", "copy +at away")
	storyLacks(t, story, "refused|hidden|cancelled|expired|lost")

	feeder.Feed(tc.Article("<chain@x>", "local.test", "hello", "Subject: chain"), "439")
	story = away.awaitStory("<chain@x>", `home\S+ +refused +fed by the peer upstream: no chain letters`)
	storyLacks(t, story, "accepted|copy|lost")

	feeder.Feed(tc.Article("<spam@x>", "local.test", "hello", "Subject: spam"), "239")
	away.awaitStory("<spam@x>", `home\S+ +hidden +it looks like spam`, `away\S+ +listed`)

	feeder.Feed(tc.Article("<cancel@x>", "local.test", "gone", "Control: cancel <plain@x>"), "239")
	away.awaitStory("<plain@x>", `home\S+ +cancelled +by the cancel <cancel@x>`)

	policy := write(t, filepath.Join(t.TempDir(), "policy.toml"), "[[rule]]\nkeep = '2s'")
	home.do("", "policy", "set", policy)
	feeder.Feed(tc.Article("<brief@x>", "local.test", "hello"), "239")
	story = away.awaitStory("<brief@x>", "accepted .* to expire at 20",
		`home\S+ +expired +its time under the cluster policy is over`, `away\S+ +expired`)
	storyLacks(t, story, "listed|lost")
}

func TestAnotherSiteTellsThatAnArticleIsLost(t *testing.T) {
	home, away := twoSites(t, "")
	home.dial().Feed(tc.Article("<lost@x>", "local.test", "hello"), "239")
	away.awaitStory("<lost@x>", "copy +at home", "copy +at away")

	home.stop()
	away.stop()
	for _, s := range []*site{home, away} {
		tc.Must(t, os.RemoveAll(filepath.Join(s.data, datadir.Objects)))
	}
	away.start()
	story := away.awaitStory("<lost@x>", `home\S+ +unreachable +it may have a copy`)
	storyLacks(t, story, "copy|lost")

	home.start()
	story = away.awaitStory("<lost@x>", `home\S+ +accepted`, "lost +every storage node has answered, and none has a copy")
	storyLacks(t, story, "copy|expired")
}

func TestAnotherSiteTellsWhatINNSaid(t *testing.T) {
	peer := startINN(t, 0, "local.test")
	for ihave, refusal := range map[bool]string{false: "439, with no reason", true: `437 Unwanted newsgroup "local.ours"`} {
		home, away := twoSites(t, fmt.Sprintf("[[peer]]\nname = %q\nto = %q\nihave = %v", innName, loopback(peer.port), ihave))
		home.do("", "group", "add", "local.ours")
		for group, want := range map[string]string{
			"local.test": "peer-accepted +" + innName,
			"local.ours": "peer-refused +" + innName + ": " + refusal,
		} {
			id := fmt.Sprintf("<%v@%s>", ihave, group)
			home.dial().Feed(tc.Article(id, group, "hello"), "239")
			away.awaitStory(id, want)
		}
	}
}

// The rate of a feed varies by more than the journal costs, so this also compares the time that the processor spends.
func BenchmarkJournal(b *testing.B) {
	const texts = 200_000
	rates := map[string]figures{"0": {}, "256MB": {}}
	for range 3 * rounds {
		for size, results := range rates {
			alone(b, "journal="+size, func(b *testing.B) {
				s := loadSites(b, 1, func(int) []string { return []string{"--journal-size", size} })[0]
				results.load(b, s.port, s.port, bench.Options{Texts: texts, Reads: 1})
				s.kill()
				spent := s.cmd.ProcessState.UserTime() + s.cmd.ProcessState.SystemTime()
				results["cpu"] = append(results["cpu"], bench.Figure{Value: float64(spent / time.Millisecond), Unit: "ms"})
			})
		}
	}
	for _, name := range []string{"feed_text", "cpu"} {
		without := rates["0"].median(name)
		fmt.Printf("%s: %s without a journal, %s with one\n", name, without, rates["256MB"].against(name, without))
	}
}
