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
	for ihave, refusal := range map[bool]string{false: "439, with no reason", true: `437 Unwanted newsgroup "local.ours"`} {
		home, away := twoSites(t, fmt.Sprintf("[[peer]]\nname = %q\nto = %q\nihave = %v", innName, loopback(peer.port), ihave))
		home.do("", "group", "add", "local.ours")
		for group, want := range map[string]string{
			"local.test": "peer-accepted +" + innName,
			"local.ours": "peer-refused +" + innName + ": " + refusal,
		} {
			id := fmt.Sprintf("<%v@%s>", ihave, group)
			home.dial().Feed(tc.Article(id, group, "hello"), "239")
			tc.Await(t, "the story has "+want, func() bool { return regexp.MustCompile(want).MatchString(away.do("", "explain", id)) })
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
