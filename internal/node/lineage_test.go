package node_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/internal/config"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// A newsrc is what one reader has seen each number of local.test mean, at whichever node.
type newsrc struct {
	t    *testing.T
	seen map[string]string
}

// read returns a node's Message-IDs by number.
func (n newsrc) read(site *tc.Site) map[string]string {
	n.t.Helper()
	c, rows := site.Dial(), make(map[string]string)
	defer c.Close()
	if strings.HasPrefix(c.Expect("GROUP local.test", "211"), "211 0 ") {
		return rows
	}
	for line := range strings.Lines(c.Fetch("XHDR Message-ID 1-", "221")) {
		number, id, _ := strings.Cut(strings.TrimSpace(line), " ")
		if old, seen := n.seen[number]; seen && old != id {
			n.t.Fatalf("number %s was %s, and is now %s", number, old, id)
		}
		n.seen[number], rows[number] = id, id
	}
	return rows
}

// await reads the nodes in turn until they all list the same articles.
func (n newsrc) await(count int, sites ...*tc.Site) {
	n.t.Helper()
	tc.Await(n.t, fmt.Sprint("all list ", count, " articles alike"), func() bool {
		first := n.read(sites[0])
		alike := len(first) == count
		for _, site := range sites[1:] {
			alike = maps.Equal(first, n.read(site)) && alike
		}
		return alike
	})
}

func TestNumberNeverMeansTwoArticlesAcrossATakeover(t *testing.T) {
	t.Parallel()
	cluster, reader := tc.New(t, tc.Sites("mit", "nyu", "cmu")), newsrc{t, make(map[string]string)}
	leader, nyu := cluster.Site("mit"), cluster.Site("nyu")
	leader.Post("local.test", "before the follower")
	follower := cluster.Add("mit", func(s *config.Settings) { s.Follow = "mit" })
	for range 4 {
		for _, site := range []*tc.Site{follower, nyu, leader} {
			site.Post("local.test,local.other", "hello")
			reader.read(leader)
			reader.read(follower)
		}
	}
	reader.await(13, leader, follower)
	if err := follower.Node.Lead(t.Context()); err == nil || !strings.Contains(err.Error(), "is up") {
		t.Fatalf("taking over from a leader that is up: %v", err)
	}

	follower.Kill()
	leader.Post("local.test", "numbered where the follower cannot see")
	reader.await(14, leader)
	leader.Kill()
	nyu.Post("local.test", "while there is no leader")
	follower.Start()
	waiting := follower.Post("local.test", "before the takeover")
	follower.AwaitBody(waiting, "before the takeover")
	tc.Must(t, follower.Node.Lead(t.Context()))
	follower.Post("local.test", "after it")
	reader.await(17, follower)

	leader.Start() // and finds that it follows
	leader.Post("local.test", "at the old leader")
	reader.await(18, leader, follower)
	follower.AddGroups("local.new")
	tc.Must(t, follower.News().RaiseMarks(t.Context(), []frontend.Group{{Name: "local.other", High: 7e6}}))
	leader.Post("local.new", "in a group that is younger than the leap")
	tc.Await(t, "both have the same marks", func() bool { return slices.Equal(leader.News().Groups(), follower.News().Groups()) })
}

func TestOnlyOneOfTwoFollowersTakesOver(t *testing.T) {
	t.Parallel()
	cluster, reader := tc.New(t, tc.Sites("mit")), newsrc{t, make(map[string]string)}
	follow := func(s *config.Settings) { s.Follow = "mit" }
	followers := []*tc.Site{cluster.Add("nyu", follow), cluster.Add("cmu", follow)}
	followers[0].Post("local.test", "first")
	reader.await(1, followers...)
	cluster.Site("mit").Stop()
	results := make(chan error)
	for _, f := range followers {
		f.Post("local.test", "waiting")
	}
	for _, f := range followers {
		go func() { results <- f.Node.Lead(t.Context()) }()
	}
	if a, b := <-results, <-results; (a == nil) == (b == nil) {
		t.Fatalf("the commands gave %v and %v", a, b)
	}
	reader.await(3, followers...)
}

func TestWipedIndexGoesOnAboveItsOldNumbers(t *testing.T) {
	t.Parallel()
	cluster, reader := tc.New(t, tc.Sites("mit", "nyu")), newsrc{t, make(map[string]string)}
	mit := cluster.Site("mit")
	tc.Must(t, mit.News().RaiseMarks(t.Context(), []frontend.Group{{Name: "local.test", High: 5e9}}))
	mit.Post("local.test", "hello")
	socket, err := openPort(t, secretOf(t, mit)).Dial(t.Context(), transport.NNTP, cluster.Site("nyu").Node.Self())
	tc.Must(t, err)
	c := tc.Over(t, socket)
	c.Want("200")
	tc.Await(t, "nyu keeps mit's marks", func() bool {
		return c.Fetch("SENDMARKS "+mit.Node.Self().ID.String(), "295") == "local.test:5000000001\n"
	})
	mit.Kill()
	mit.Erase(datadir.News + "/index")
	cluster.Site("nyu").Stop()
	mit.Start()
	if err := mit.News().Unnumbered(); err == nil {
		t.Error("it has leapt without asking anybody")
	}
	cluster.Site("nyu").Start()
	tc.Await(t, "it has leapt", func() bool { return mit.News().Unnumbered() == nil })
	reader.await(1, mit)
	if g := mit.News().Groups()[1]; g.Low <= 5e9+1 || g.High != g.Low {
		t.Errorf("%+v", g)
	}
}
