package node_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/internal/config"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// numbersAt returns the Message-ID of each number in local.test.
func numbersAt(site *tc.Site) map[string]string {
	c := site.Dial()
	defer c.Close()
	c.Expect("GROUP local.test", "211")
	numbers := make(map[string]string)
	for line := range strings.Lines(c.Fetch("HDR Message-ID 1-", "225")) {
		number, id, _ := strings.Cut(strings.TrimSpace(line), " ")
		numbers[number] = id
	}
	return numbers
}

func awaitListed(t *testing.T, count int, sites ...*tc.Site) {
	t.Helper()
	for _, site := range sites {
		c := site.Dial()
		tc.Await(t, fmt.Sprint(site.Name, " to list ", count), func() bool { return len(c.Listed("local.test")) >= count })
		c.Close()
	}
}

func TestARollbackReusesNoNumber(t *testing.T) {
	for _, othersUp := range []bool{true, false} {
		t.Run(fmt.Sprint("others up: ", othersUp), func(t *testing.T) {
			c := threeSites(t)
			mit := c.Site("mit")
			nyu := c.Site("nyu")
			cmu := c.Site("cmu")
			articles := make(ledger)
			articles.post(cmu, 2)
			snapshot := cmu.Disk.CrashClone(vfs.CrashCloneCfg{})
			articles.post(cmu, 5)
			articles.check(t, c.All()...)
			cmu.AwaitHealth() // the others then have cursors in its log, and not only its articles
			before := numbersAt(cmu)
			cmu.Stop()

			cmu.Disk = snapshot
			if !othersUp {
				c.Partition([]*tc.Site{cmu}, []*tc.Site{mit, nyu}, tc.Refusal)
			}
			cmu.Start()
			c.Mend()
			awaitEachOther(t, c.All()...)
			articles.post(cmu, 3)
			awaitListed(t, len(articles), c.All()...)
			for number, id := range numbersAt(cmu) {
				if old, given := before[number]; given && (old != id || number > "2") {
					t.Errorf("number %s, once %s, was given again to %s", number, old, id)
				}
			}
		})
	}
}

func TestARollbackThatIsFoundLateHidesNoArticle(t *testing.T) {
	for _, restarts := range []bool{false, true} {
		t.Run(fmt.Sprint("restarts meanwhile: ", restarts), func(t *testing.T) {
			t.Parallel()
			c := tc.New(t, tc.Sites("mit", "nyu"), tc.Config("min_copies = 1"))
			mit := c.Site("mit")
			nyu := c.Site("nyu")
			articles := make(ledger)
			articles.post(mit, 2)
			snapshot := mit.Disk.CrashClone(vfs.CrashCloneCfg{})
			articles.post(mit, 3)
			mit.AwaitHealth()
			mit.Kill()
			nyu.Stop()

			mit.Disk = snapshot
			mit.Start()
			articles.post(mit, 5) // more than it has lost, so that its log ends past nyu's cursor
			if restarts {
				mit.Kill()
				mit.Start()
			}
			nyu.Start()
			awaitListed(t, len(articles), mit, nyu)
			articles.check(t, mit, nyu)
			if !strings.Contains(mit.Log(), "this index is an old copy") {
				t.Error("the log does not tell of the rollback")
			}
		})
	}
}

func TestAStartAloneMakesNoLeap(t *testing.T) {
	t.Parallel()
	c := tc.New(t, tc.Sites("mit", "nyu"), tc.Config("min_copies = 1"))
	mit := c.Site("mit")
	nyu := c.Site("nyu")
	for range 2 {
		nyu.Stop()
		mit.Kill()
		mit.Start()
		postSome(mit, 2)
		nyu.Start()
		mit.AwaitHealth()
	}
	postSome(mit, 1)
	mit.Dial().Expect("GROUP local.test", "211 5 1 5 ")
}

func TestAFollowerGoesOnAfterItsLeaderIsRolledBack(t *testing.T) {
	t.Parallel()
	c := tc.New(t, tc.Sites("mit", "nyu"))
	leader := c.Site("mit")
	follower := c.Add("mit", func(s *config.Settings) { s.Follow = "mit" })
	articles := make(ledger)
	articles.post(leader, 1)
	snapshot := leader.Disk.CrashClone(vfs.CrashCloneCfg{})
	articles.post(leader, 5)
	awaitListed(t, len(articles), follower)
	leader.Stop()
	leader.Disk = snapshot
	leader.Start()

	id := leader.Post("local.test", "new")
	awaitListed(t, len(articles)+1, leader)
	xref := leader.Dial().Fetch("HDR Xref "+id, "225")
	reader := follower.Dial()
	reader.Await("STAT "+id, "223")
	tc.Await(t, "the follower to file the article as "+xref, func() bool { return reader.Fetch("HDR Xref "+id, "225") == xref })
}

func TestACrashOrARestartMakesNoLeap(t *testing.T) {
	c := threeSites(t)
	cmu := c.Site("cmu")
	articles := make(ledger)
	for _, end := range []func(){cmu.Kill, cmu.Stop, cmu.Kill} {
		articles.post(cmu, 3)
		end()
		cmu.Start()
	}
	articles.post(cmu, 1)
	cmu.Dial().Expect("GROUP local.test", "211 10 1 10 ")
}
