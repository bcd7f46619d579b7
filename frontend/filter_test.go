package frontend_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestWhatOneSiteHidesTheOthersStillGet(t *testing.T) {
	t.Parallel()
	cluster := tc.New(t, tc.Sites("open"), tc.Config("flood_peers = ['strict']"))
	strict := cluster.Add("strict", tc.FromFile(t, `
flood_peers = ["open", "beyond"]
groups = "*,!local.other,@poison"
[[filter]]
header = "Subject"
matches = "(?i)make money"
action = "reject"
reason = "no spam"
[[filter]]
min_crossposts = 3
[[filter]]
groups = "*,@*.binaries.*"
binary = true
[[filter]]
groups = "local.test"
min_size = "50kB"
`))
	beyond := cluster.Add("beyond")
	strict.AddGroups("alt.binaries.x")
	n, yEnc := 0, "=ybegin line=128 size=1 name=x\nx\n=yend"
	var hidden, shown []string
	for _, entry := range cluster.All()[:2] {
		c := entry.Dial()
		send := func(list *[]string, groups, body string) {
			n++
			c.Feed(tc.Article(id(n), groups, body), "239")
			*list = append(*list, id(n))
		}
		send(&hidden, "local.other", "x")
		send(&hidden, "local.test,poison", "x")
		send(&hidden, "local.test,a,b", "x")
		send(&hidden, "local.test", yEnc)
		send(&hidden, "local.test", strings.Repeat("QUJD"+strings.Repeat("x", 72)+"\n", 300)+"==")
		send(&hidden, "local.test", strings.Repeat("long text\n", 6000)+"end")
		send(&shown, "local.test,alt.binaries.x", yEnc)
		send(&shown, "local.test,local.other", strings.Repeat(strings.Repeat("some text ", 7)+"\n", 300)+"end")
	}
	spam := tc.Article(id(99), "local.test", "x", "Subject: MAKE\n MONEY")
	c := strict.Dial()
	c.Feed(spam, "439 "+id(99)+" no spam")
	script(t, c, "CHECK "+id(99), "438", "GROUP local.other", "411")
	c.Submit(tc.Proto("local.test", yEnc), "441 filter 3")
	c.Submit(tc.Proto("local.other", "x"), "441 no such newsgroup")
	cluster.Site("open").Dial().Feed(spam, "239")

	for _, id := range slices.Concat(hidden, shown, []string{id(99)}) {
		beyond.Dial().Await("STAT "+id, "223")
		c.Await("CHECK "+id, "438")
	}
	for _, id := range append(hidden, id(99)) {
		c.Expect("STAT "+id, "430")
	}
	if listed := c.Listed("local.test"); !slices.Equal(slices.Sorted(slices.Values(listed)), slices.Sorted(slices.Values(shown))) {
		t.Errorf("listed %v, want %v", listed, shown)
	}
}

// It does not run in parallel: a script cannot be run while a fork holds it open for writing.
func TestFilterProgram(t *testing.T) {
	dir := t.TempDir()
	program := filepath.Join(dir, "filter")
	tc.Must(t, os.WriteFile(program, []byte(`#!/bin/sh
cat > "$0.$1"
case $(cat "$0.$1") in
*Subject:\ hide*) exit 10 ;;
*reject\ me*) printf 'not\rhere\nsecond line\n'; exit 11 ;;
*crash*) exit 1 ;;
*hang*) sleep 600 ;;
esac
`), 0o700))
	cluster := tc.New(t)
	outside := tc.New(t).Site("mit")
	site := cluster.Add("nyu", tc.FromFile(t, fmt.Sprintf(
		"filter_program = %q\nfilter_timeout = '1m'\n[[peer]]\nname = 'outside'\nto = %q\nconnections = 1", program, outside.Settings.NNTP)))
	c, hostile := site.Dial(), "$(touch "+dir+"/pwned); `x`"
	c.Post("local.test", ".dot", "Subject: "+hostile)
	if seen, err := os.ReadFile(program + ".post"); err != nil || !strings.Contains(string(seen), hostile+"\n") || !strings.HasSuffix(string(seen), "\n\n.dot\n") {
		t.Errorf("the program read %q, %v", seen, err)
	}
	c.Submit(tc.Proto("local.test", "reject me"), "441 not?here")
	c.Feed(tc.Article(id(1), "local.test", "x", "Subject: hide"), "239")
	cluster.Site("mit").AwaitBody(id(1), "x")
	c.Expect("STAT "+id(1), "430")
	hidden := cluster.Site("mit").Dial().Post("local.test", "x", "Subject: hide")
	outside.AwaitBody(cluster.Site("mit").Post("local.test", "shown"), "shown")
	c.Expect("STAT "+hidden, "430")
	outside.Dial().Expect("STAT "+hidden, "430")
	c.Feed(tc.Article(id(2), "local.test", "crash"), "400")

	site.Stop()
	tc.FromFile(t, "filter_timeout = '0.1s'")(&site.Settings)
	site.Start()
	site.Dial().Feed(tc.Article(id(2), "local.test", "hang"), "400")
	site.Dial().Await("CHECK "+id(2), "238")
}
