package frontend_test

import (
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestAReaderIsPutOffUntilAnArticleHasBeenJudged(t *testing.T) {
	f := newFilterScript(t)
	t.Parallel()
	f.set("broken")
	cluster := tc.New(t)
	nyu := cluster.Add("nyu", tc.FromFile(t, f.settings(judgeFirst)))
	mit := cluster.Site("mit").Dial()
	mit.Feed(saying(1, "fine"), "239")
	nyu.Dial().Expect("BODY "+id(1), "400")

	f.mend()
	reloadWith(t, nyu, f.settings(judgeFirst)) // which tries the filter again at once
	awaitListed(t, nyu, 1)
	mit.Feed(saying(2, "fine"), "239")
	nyu.Dial().Expect("STAT "+id(2), "223")
	mit.Feed(saying(3, "unwanted"), "239")
	nyu.Dial().Expect("STAT "+id(3), "430")
}
