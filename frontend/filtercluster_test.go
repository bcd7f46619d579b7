package frontend_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

const judgeFirst = "filter_cluster = true\nfilter_timeout = '1m'\n"

func awaitListed(t *testing.T, site *tc.Site, numbers ...int) {
	t.Helper()
	var want []string
	for _, n := range numbers {
		want = append(want, id(n))
	}
	c := site.Dial()
	tc.Await(t, fmt.Sprint(site.Name, " lists ", want), func() bool { return slices.Equal(c.Listed("local.test"), want) })
}

func TestOtherSitesArticlesAreJudgedWithTheirBodiesBeforeTheyAreListed(t *testing.T) {
	f := newFilterScript(t)
	t.Parallel()
	cluster := tc.New(t)
	outside := tc.New(t).Site("mit")
	peer := fmt.Sprintf("[[peer]]\nname = 'outside'\nto = %q\nconnections = 1", outside.Settings.NNTP)
	nyu := cluster.Add("nyu", tc.FromFile(t, f.settings(judgeFirst+peer)))
	mit := cluster.Site("mit").Dial()

	for i, body := range []string{"undecided", "repeat", "unwanted", "repeat"} {
		mit.Feed(saying(i+1, body), "239")
	}
	awaitListed(t, nyu, 2, 4)
	nyu.Dial().Expect("STAT "+id(3), "430")

	// What a peer has offered here is not counted again when the flood brings it.
	twice := saying(5, "repeat") // made once, since its Date is part of its key
	nyu.Dial().Feed(twice, "439")
	mit.Feed(twice, "239")
	mit.Feed(saying(6, "fine"), "239")
	awaitListed(t, nyu, 2, 4, 6)
	awaitListed(t, outside, 2, 4, 6)
	if f.times(id(5)) != 1 || f.times("cluster "+id(2)) != 1 {
		t.Errorf("the filter saw two articles %d and %d times", f.times(id(5)), f.times(id(2)))
	}

	cluster.Advance(20 * time.Second)
	awaitTrouble(t, nyu, "for the filter, and are not listed yet")
	f.set("decided")
	cluster.Advance(time.Minute)
	awaitListed(t, nyu, 2, 4, 6, 1)
	awaitListed(t, outside, 2, 4, 6, 1)
	awaitTrouble(t, nyu, "")
}

func TestWhatWaitsForADeadFilterSurvivesACrashAndIsReleasedWithTheSetting(t *testing.T) {
	f := newFilterScript(t)
	t.Parallel()
	f.set("broken")
	cluster := tc.New(t)
	nyu := cluster.Add("nyu", tc.FromFile(t, f.settings(judgeFirst)))
	mit := cluster.Site("mit").Dial()
	for i, body := range []string{"fine", "unwanted", "fine", "undecided", "fine"} {
		mit.Feed(saying(i+1, body), "239") // nyu is its only witness
	}
	tc.Must(t, nyu.News().Cancel(id(3)))
	nyu.Kill()
	nyu.Start()
	awaitTrouble(t, nyu, "out of order")
	awaitListed(t, nyu)

	f.mend()
	awaitListed(t, nyu, 1, 5)
	reloadWith(t, nyu, "")
	awaitListed(t, nyu, 1, 5, 4)
}

func TestAFollowerListsInItsLeadersOrderWhatBothHaveJudged(t *testing.T) {
	atLeader := newFilterScript(t)
	atFollower := newFilterScript(t)
	t.Parallel()
	atFollower.set("broken")
	cluster := tc.New(t)
	leader := cluster.Add("nyu", tc.FromFile(t, atLeader.settings(judgeFirst)))
	follower := cluster.Add("nyu", tc.FromFile(t, atFollower.settings(judgeFirst+"follow = 'nyu'")))
	follower.Dial().Await("GROUP local.test", "211")
	mit := cluster.Site("mit").Dial()
	for i, body := range []string{"undecided", "unwanted", "fine"} {
		mit.Feed(saying(i+1, body), "239")
	}
	awaitListed(t, leader, 3)
	leader.Dial().Feed(saying(4, "fine"), "239")
	atLeader.set("decided")
	awaitListed(t, leader, 3, 4, 1)
	awaitListed(t, follower)

	atFollower.set("decided")
	atFollower.mend()
	awaitListed(t, follower, 3, 4, 1)
	c := follower.Dial()
	script(t, c, "GROUP local.test", "211 3 1 3", "STAT 3", "223 3 "+id(1))
}

func TestAFollowerThatStartsWithAnUndecidedArticleServesThoseBeforeIt(t *testing.T) {
	f := newFilterScript(t)
	t.Parallel()
	cluster := tc.New(t)
	leader := cluster.Add("nyu")
	follower := cluster.Add("nyu", tc.FromFile(t, f.settings(judgeFirst+"follow = 'nyu'")))
	follower.Dial().Await("GROUP local.test", "211")
	follower.Kill()
	for i, body := range []string{"fine", "undecided", "fine"} {
		leader.Dial().Feed(saying(i+1, body), "239")
	}
	follower.Start()
	tc.Await(t, "the article is named", func() bool { return strings.Contains(fmt.Sprint(follower.News().Unnumbered()), id(2)) })
	tc.Await(t, "readers are let in", func() bool { return strings.HasPrefix(follower.Dial().Ask("GROUP local.test"), "211 1 1 1") })

	tc.Must(t, follower.News().Cancel(id(2)))
	awaitListed(t, follower, 1, 3)
}
