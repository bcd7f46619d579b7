//go:build interop

package interop

import (
	"fmt"
	"regexp"
	"testing"
	"time"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
	"github.com/usenetdht/usenetdht/internal/try/bench"
)

func TestAnotherSiteTellsWhatINNSaid(t *testing.T) {
	peer := startINN(t, 0, "local.test")
	home, away := twoSites(t, fmt.Sprintf("[[peer]]\nname = %q\nto = %q", innName, loopback(peer.port)))
	home.do("", "group", "add", "local.ours")
	for id, c := range map[string]struct{ group, want string }{
		"<taken@x>":   {"local.test", "peer-accepted +" + innName},
		"<refused@x>": {"local.ours", "peer-refused +" + innName + ": 439 .*Unwanted newsgroup"},
	} {
		home.dial().Feed(tc.Article(id, c.group, "hello"), "239")
		var story string
		t.Cleanup(func() { t.Log("\n" + story) })
		tc.Await(t, "the story has "+c.want, func() bool {
			story = away.do("", "explain", id)
			return regexp.MustCompile(c.want).MatchString(story)
		})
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
