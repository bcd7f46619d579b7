package node_test

import (
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

const unknownID = "<unknown@example.org>"

func awaitCaughtUp(t *testing.T, sites ...*tc.Site) {
	t.Helper()
	for _, site := range sites {
		tc.Await(t, site.Name+" to catch up", func() bool { return site.News().Behind() == nil })
	}
}

func TestASiteThatIsCutOffDeniesNoArticle(t *testing.T) {
	c := threeSites(t)
	mit := c.Site("mit")
	nyu := c.Site("nyu")
	cmu := c.Site("cmu")
	awaitCaughtUp(t, c.All()...)
	c.Partition([]*tc.Site{mit, nyu}, []*tc.Site{cmu}, tc.Refusal)
	id := mit.Post("local.test", "hello")
	for _, command := range []string{"STAT ", "HEAD ", "BODY ", "ARTICLE ", "OVER "} {
		cmu.Dial().Expect(command+id, "400")
	}
	mit.Dial().Expect("STAT "+unknownID, "430")
	tc.Await(t, "cmu to know that it is behind", func() bool {
		c.Stabilize()
		return cmu.News().Behind() != nil
	})

	c.Mend()
	awaitEachOther(t, c.All()...)
	awaitCaughtUp(t, cmu)
	cmu.Dial().Expect("STAT "+id, "223") // whether or not the flood has brought it yet
	cmu.Dial().Expect("STAT "+unknownID, "430")
}

func TestTwoFrontEndsThatRestartTogetherDenyNoArticle(t *testing.T) {
	t.Parallel()
	c := tc.New(t, tc.Sites("mit", "mit", "nyu", "cmu"))
	pair, rest := c.All()[:2], c.All()[2:]
	for _, site := range pair {
		site.Stop()
	}
	id := rest[0].Post("local.test", "hello")
	c.Partition(pair, rest, tc.Refusal)
	for _, site := range pair {
		site.Start()
	}
	for _, site := range pair {
		site.Dial().Expect("STAT "+id, "400")
	}
}

// A fillingDisk has no room while it is full.
type fillingDisk struct {
	vfs.FS
	full *atomic.Bool
}

func (d fillingDisk) GetDiskUsage(path string) (vfs.DiskUsage, error) {
	if d.full.Load() {
		return vfs.DiskUsage{TotalBytes: 1 << 30, UsedBytes: 1 << 30}, nil
	}
	return d.FS.GetDiskUsage(path)
}

func TestASiteThatIsLowOnDiskDeniesOnlyWhatNobodyHas(t *testing.T) {
	t.Parallel()
	// The others hold the article without showing it.
	c := tc.New(t, tc.Sites("mit", "nyu"), tc.Config("groups = '*,!local.other'"))
	var full atomic.Bool
	cmu := c.Prepare("cmu", tc.FromFile(t, "groups = '*'"))
	cmu.Hardware = func(fs vfs.FS) vfs.FS { return fillingDisk{fs, &full} }
	cmu.Start()
	awaitCaughtUp(t, cmu)

	full.Store(true)
	c.Site("mit").Dial().Feed(tc.Article("<1@x>", "local.other", "hello"), "239")
	cmu.Dial().Expect("STAT <1@x>", "400")
	cmu.Dial().Expect("STAT "+unknownID, "430")
	if cmu.News().Behind() == nil {
		t.Error("a front end that can index nothing is not behind")
	}
	full.Store(false)
	cmu.Dial().Expect("STAT <1@x>", "223")
}

func TestMostSitesDenyPipelinedIDsWhileOneIsSilent(t *testing.T) {
	c := threeSites(t)
	mit := c.Site("mit")
	nyu := c.Site("nyu")
	cmu := c.Site("cmu")
	id := mit.Post("local.test", "hello")
	c.Partition([]*tc.Site{mit, nyu}, []*tc.Site{cmu}, tc.Silence)
	const count = 2000
	var commands strings.Builder
	for n := range count {
		fmt.Fprintf(&commands, "BODY <%d@missing>\r\nSTAT %s\r\n", n, id)
	}
	reader := nyu.Dial()
	go func() { _, _ = reader.Socket.Write([]byte(commands.String())) }() // a failure shows in the replies
	for range count {
		reader.Want("430")
		reader.Want("223")
	}
}

func TestOneOfTwoSitesDeniesAnUnknownIDWithoutTheOther(t *testing.T) {
	t.Parallel()
	c := tc.New(t, tc.Sites("mit", "nyu"))
	awaitCaughtUp(t, c.All()...)
	c.Site("nyu").Kill()
	c.Site("mit").Dial().Expect("STAT "+unknownID, "430")
}

func TestHalfOfTheSitesRejectNoArticleForItsGroup(t *testing.T) {
	t.Parallel()
	c := tc.New(t, tc.Sites("mit", "nyu", "cmu", "ucb"))
	near, far := c.All()[:2], c.All()[2:]
	c.Partition(near, far, tc.Refusal)
	far[0].AddGroups("local.new")
	article := tc.Article("<1@x>", "local.new", "hello")
	near[0].Dial().Feed(tc.Article("<2@x>", "local.test", "hello"), "239")
	tc.Await(t, "the groups fetched at the start to grow old", func() bool {
		feed := near[0].Dial()
		defer feed.Close()
		feed.Write(tc.TakeThis(tc.Article("<3@x>", "local.none", "hello")))
		return strings.HasPrefix(feed.Line(), "400")
	})
	near[0].Dial().Feed(article, "400")

	c.Mend()
	awaitEachOther(t, c.All()...)
	near[0].Dial().Feed(article, "239")
	near[0].Dial().Feed(tc.Article("<3@x>", "local.none", "hello"), "439")
}

func TestAfterABlackoutMostSitesWaitAWhileForTheRest(t *testing.T) {
	t.Parallel()
	c := tc.New(t, tc.Sites("mit", "nyu", "cmu", "eth", "ucl"))
	early, late := c.All()[:3], c.All()[3:]
	c.Site("mit").AwaitHealth()
	for _, s := range early {
		s.Kill()
	}
	tc.Await(t, "the others know", func() bool { return len(late[0].Node.Ring().View().Nodes()) == 2 })
	id := late[0].Post("local.test", "the last")
	for _, s := range late {
		s.Kill()
	}
	for _, s := range early {
		s.Start()
	}
	c.Stabilize()
	early[0].Dial().Expect("STAT "+id, "400")
	c.Advance(time.Minute)
	early[0].Dial().Expect("STAT "+unknownID, "430")
}
