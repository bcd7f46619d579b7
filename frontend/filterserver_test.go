package frontend_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/frontend"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// countingScript rejects the third and later articles that say "repeat". Files beside it
// tell what it has done, and some keep it from starting.
const countingScript = `#!/bin/sh
test -e "$0.broken" && { echo "out of order" >&2; exit 3; }
test -e "$0.slow" && sleep 600
echo ready
while read -r _ n source id size; do
  text=$(head -c "$size")
  echo "$source $id" >>"$0.seen"
  case $text in
  *repeat*) repeats=$((repeats + 1)); test $repeats -gt 2 && echo "reject $n seen $repeats times" || echo "show $n" ;;
  *unwanted*) echo "hide $n unwanted here" ;;
  *poison*) exit 1 ;;
  *stall*) sleep 600 ;;
  *garbage*) echo "debugging" ;;
  *twice*) echo "show $n"; echo "show $n" ;;
  *undecided*) test -e "$0.decided" && echo "show $n" || echo "defer $n not yet" ;;
  *) echo "show $n" ;;
  esac
done
echo "$1 saved" >>"$0.seen"
`

// A filterScript is the path of a countingScript.
type filterScript struct {
	t    *testing.T
	path string
}

// newFilterScript must come before t.Parallel: a script cannot be run while a fork holds it open for writing.
func newFilterScript(t *testing.T) filterScript {
	f := filterScript{t, filepath.Join(t.TempDir(), "filter")}
	tc.Must(t, os.WriteFile(f.path, []byte(countingScript), 0o700))
	return f
}

func (f filterScript) settings(more string) string {
	return fmt.Sprintf("filter_server = %q\n%s", f.path, more)
}

func (f filterScript) set(flag string) { tc.Must(f.t, os.WriteFile(f.path+"."+flag, nil, 0o600)) }
func (f filterScript) mend()           { tc.Must(f.t, os.Remove(f.path+".broken")) }

func (f filterScript) times(line string) int {
	seen, _ := os.ReadFile(f.path + ".seen") // there is none before the first article
	return strings.Count(string(seen), line+"\n")
}

func reloadWith(t *testing.T, site *tc.Site, settings string) {
	t.Helper()
	policy, err := frontend.ParsePolicy(settings, nil)
	tc.Must(t, err)
	tc.Must(t, site.News().SetPolicy(policy))
}

// awaitTrouble waits until a site's troubles mention something or, for "", until it has none.
func awaitTrouble(t *testing.T, site *tc.Site, text string) {
	t.Helper()
	tc.Await(t, fmt.Sprintf("the trouble is %q", text), func() bool {
		troubles := site.News().Troubles()
		if text == "" {
			return len(troubles) == 0
		}
		return slices.ContainsFunc(troubles, func(err error) bool { return strings.Contains(err.Error(), text) })
	})
}

func saying(n int, body string) string { return tc.Article(id(n), "local.test", body) }

func TestAFilterServerKeepsItsStateUntilItsFileChanges(t *testing.T) {
	f := newFilterScript(t)
	_, site := configured(t, f.settings(""))
	c := site.Dial()
	c.Feed(saying(1, "repeat"), "239")
	c.Feed(saying(1, "repeat"), "439")
	c.Post("local.test", "repeat")
	reloadWith(t, site, f.settings("filter_timeout = '1m'"))
	c.Feed(saying(2, "repeat"), "439 "+id(2)+" seen 3 times")
	c.Submit(tc.Proto("local.test", "unwanted"), "441 unwanted here")
	c.Feed(saying(3, "unwanted"), "239")
	script(t, c, "CHECK "+id(2), "438", "STAT "+id(3), "430")

	tc.Must(t, os.Chtimes(f.path, time.Time{}, time.Now().Add(time.Hour)))
	reloadWith(t, site, f.settings(""))
	tc.Await(t, "the old filter has saved its state", func() bool { return f.times("serve saved") == 1 })
	c.Feed(saying(4, "repeat"), "239")
	site.Stop()
	if saves := f.times("serve saved"); saves != 2 {
		t.Errorf("after the node has stopped, the state was saved %d times, want 2", saves)
	}
}

func TestAFilterServerThatMisbehavesDefersAndIsReplaced(t *testing.T) {
	f := newFilterScript(t)
	_, site := configured(t, f.settings("filter_timeout = '1m'"))
	recovers := func(n int) {
		t.Helper()
		c := site.Dial()
		c.Await("CHECK "+id(n), "238")
		c.Feed(saying(n, "fine"), "239")
		awaitTrouble(t, site, "")
	}
	site.Dial().Feed(saying(1, "garbage"), "400")
	awaitTrouble(t, site, `it wrote "debugging"`)
	recovers(1)

	site.Dial().Feed(saying(2, "twice"), "239")
	site.Dial().Feed(saying(3, "unwanted"), "400") // the stray line is not its verdict
	recovers(3)

	f.set("broken")
	site.Dial().Feed(saying(4, "poison"), "400")
	awaitTrouble(t, site, `(exit status 3), and last said "out of order"`)
	site.Dial().Expect("CHECK "+id(5), "431")
	site.Dial().Feed(saying(5, "fine"), "400")
	f.mend()
	recovers(5)

	reloadWith(t, site, f.settings("filter_timeout = '0.2s'"))
	site.Dial().Feed(saying(6, "stall"), "400")
	awaitTrouble(t, site, "no answer in 200ms")
	reloadWith(t, site, f.settings("filter_timeout = '1m'"))
	recovers(6)
}

func TestAnArticleThatKeepsKillingTheFilterIsHiddenInTheEnd(t *testing.T) {
	f := newFilterScript(t)
	cluster, site := configured(t, f.settings("filter_timeout = '1m'"))
	for n := 2; n <= 3; n++ {
		site.Dial().Feed(saying(1, "poison"), "400")
		site.Dial().Feed(saying(n, "fine"), "239")
	}
	awaitTrouble(t, site, fmt.Sprintf("no verdict on %q: it ended (exit status 1)", id(1)))
	cluster.Advance(6 * time.Minute)
	c := site.Dial()
	c.Await("CHECK "+id(1), "238")
	c.Feed(saying(1, "poison"), "239")
	c.Expect("STAT "+id(1), "430")
}

func TestAFilterServerThatIsSlowToStartIsTrouble(t *testing.T) {
	f := newFilterScript(t)
	f.set("slow")
	_, site := configured(t, f.settings("filter_timeout = '1m'"))
	reloadWith(t, site, f.settings("filter_timeout = '0.05s'"))
	awaitTrouble(t, site, "it is still starting")
	site.Dial().Feed(saying(1, "fine"), "400")
}

func TestProbingAFilterServer(t *testing.T) {
	f := newFilterScript(t)
	probe := func(settings string) error {
		policy, err := frontend.ParsePolicy(settings, nil)
		if err != nil {
			return err
		}
		return policy.Probe(t.Context())
	}
	tc.Must(t, probe(f.settings("")))
	if f.times("saved") > 0 {
		t.Error("the check had the filter save its state")
	}
	f.set("broken")
	for settings, want := range map[string]string{
		f.settings(""):                   `filter_server: the filter does not load: it ended (exit status 3), and last said "out of order"`,
		"filter_server = '/nonexistent'": "filter_server: ",
		"filter_server = 'echo'":         `it wrote "check" in place of "ready"`,
		"filter_perl = '/nonexistent'":   "filter_perl: ",
		"filter_cluster = true":          "filter_cluster: there is no filter",
	} {
		if err := probe(settings); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", settings, err, want)
		}
	}
}
