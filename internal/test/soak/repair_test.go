package soak

import (
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/internal/config"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
	"github.com/usenetdht/usenetdht/passingtone"
)

func repaired(sites ...*tc.Site) (objects int) {
	for _, s := range sites {
		objects += int(s.Status().Repaired)
	}
	return objects
}

// awaitRounds waits until each site has run a whole round that began after the call.
func awaitRounds(t *testing.T, sites ...*tc.Site) {
	t.Helper()
	before := make(map[*tc.Site]int64)
	for _, s := range sites {
		before[s] = s.Status().Rounds
	}
	for _, s := range sites {
		tc.Await(t, s.Name+" has run two more rounds", func() bool { return s.Status().Rounds >= before[s]+2 })
	}
}

// The events of Figure 9 in the paper.
func TestOutageThenNewNodeThenItsOutage(t *testing.T) {
	t.Parallel()
	c, l := tc.New(t, tc.Sites("a", "b", "c", "d"), tc.Hasty()), newLedger(t)
	steady := c.All()[:3]
	l.feed(steady[0].Settings.NNTP, tc.Scale(200, 4000))
	// step runs an event under the feed, and returns how much the steady nodes repaired.
	step := func(name string, event func()) int {
		before, stop := repaired(steady...), l.trickle(steady[0])
		event()
		l.mustHeal(c)
		stop()
		l.mustHeal(c)
		awaitRounds(t, c.Running()...)
		moved, all := repaired(steady...)-before, repaired(c.Running()...)
		awaitRounds(t, c.Running()...)
		if repaired(c.Running()...) != all {
			t.Errorf("%s: repair did not stop", name)
		}
		t.Logf("%s: the three steady nodes repaired %d objects; %d are written", name, moved, l.serial.Load())
		return moved
	}

	held := int(c.Site("d").Status().Objects)
	if moved := step("outage", c.Site("d").Kill); moved < held {
		t.Errorf("%d objects were repaired for the loss of %d", moved, held)
	}
	step("return", c.Site("d").Start)
	if fetched := repaired(c.Site("d")); fetched > int(l.serial.Load())-tc.Scale(200, 4000) {
		t.Errorf("on its return the node fetched %d objects, more than it had missed", fetched)
	}

	old := int(l.serial.Load())
	step("new node", func() { c.Add("e") })
	l.feed(steady[0].Settings.NNTP, old/10)
	held = int(c.Site("e").Status().Objects)
	if fetched := repaired(c.Site("e")); fetched < old/5 || fetched > int(l.serial.Load())*3/5 {
		t.Errorf("the new node fetched %d of %d objects, and its share is two fifths", fetched, old)
	}
	steady = c.All()[:4]
	if moved := step("its outage", c.Site("e").Kill); moved == 0 || moved > int(l.serial.Load())-old {
		t.Errorf("%d of the new node's %d objects were repaired, and %d had been written since it came", moved, held, int(l.serial.Load())-old)
	}
}

func TestFiveSitesLoseThreeForGood(t *testing.T) {
	t.Parallel()
	options := tc.Scale([]tc.Option{tc.Hasty()}, nil)
	c, l := tc.New(t, append(options, tc.Sites("a", "b", "c", "d", "e"))...), newLedger(t)
	for _, s := range c.All() {
		l.feed(s.Settings.NNTP, tc.Scale(30, 1000))
	}
	for _, lose := range []func(){c.Site("a").Wipe, c.Site("b").Wipe, c.Site("c").Wipe, func() {
		c.Site("d").Wipe()
		c.Site("d").Start()
		delete(l.numbers, c.Site("d").Settings.NNTP)
	}} {
		start := time.Now()
		lose()
		l.mustHeal(c)
		t.Logf("two copies of %d articles were back, and checked, after %v", len(l.ids()), time.Since(start).Round(time.Millisecond))
	}
	if !strings.Contains(c.Site("d").Log(), "has been wiped") {
		t.Error("the wipe was not noticed")
	}
}

func TestBothHalvesOfAPartitionTakePosts(t *testing.T) {
	t.Parallel()
	c, l := tc.New(t, tc.Sites("a", "b", "c", "d"), tc.Hasty()), newLedger(t)
	left, right := c.All()[:2], c.All()[2:]
	l.feed(left[0].Settings.NNTP, 20)
	c.Partition(left, right, tc.Scale(tc.Refusal, tc.Silence))
	// Memberlist takes some seconds to call a node dead, and remembers it for 30 more.
	for until, once := time.Now().Add(tc.Scale(0, 75*time.Second)), true; once || time.Now().Before(until); once = false {
		for _, s := range c.All() {
			l.feed(s.Settings.NNTP, 20)
		}
		time.Sleep(tc.Scale(0, 2*time.Second))
	}
	c.Mend()
	l.mustHeal(c)
}

func TestOneWayCut(t *testing.T) {
	t.Parallel()
	c, l := tc.New(t, tc.Sites("a", "b", "c"), tc.Hasty()), newLedger(t)
	c.Cut(c.All()[:1], c.All()[1:2], tc.Scale(tc.Refusal, tc.Silence))
	for _, s := range c.All() {
		l.feed(s.Settings.NNTP, 20)
	}
	for _, s := range c.All() {
		tc.Await(t, s.Name+" serves every article across the cut", func() bool { return l.served(s.Settings.NNTP, l.ids()) == nil })
	}
	c.Mend()
	l.mustHeal(c)
}

func TestSteadyFeedCausesNoRepair(t *testing.T) {
	t.Parallel()
	c, l := tc.New(t, tc.Sites("a", "b", "c"), tc.Maintenance(passingtone.Timing{Round: 50 * time.Millisecond})), newLedger(t)
	for a := c.Site("a"); len(l.ids()) < tc.Scale(1000, 200_000) || a.Status().Rounds < 3; {
		l.feed(a.Settings.NNTP, tc.Scale(100, 5000))
	}
	awaitRounds(t, c.All()...)
	t.Logf("%d repairs for %d articles, in %d rounds", repaired(c.All()...), len(l.ids()), c.Site("a").Status().Rounds)
	if repaired(c.All()...)*1000 >= len(l.ids()) {
		t.Error("that is 0.1% or more")
	}
}

func TestExpiredObjectsAreNotRepairedAcrossClocksAMinuteApart(t *testing.T) {
	t.Parallel()
	c, l := tc.New(t, tc.Sites("a", "b"), tc.Hasty(), tc.Settings(func(s *config.Settings) { s.Retention.Duration = time.Hour })), newLedger(t)
	l.feed(c.Site("a").Settings.NNTP, 20)
	c.Advance(time.Hour - 30*time.Second)
	c.Site("b").SetClock(time.Minute)
	for _, s := range c.All() { // expired by its own clock at b; about to be at a
		s.Wipe()
		s.Start()
		awaitRounds(t, s)
		if repaired(s) > 0 {
			t.Errorf("%s repaired %d objects", s.Name, repaired(s))
		}
		if s.Name == "a" { // b must again have what a lacks, and a what b lacks
			c.Site("b").SetClock(-time.Minute)
			c.Advance(-time.Hour)
			tc.Await(t, "objects with time to live are repaired", func() bool { return repaired(s) == 20 })
			c.Advance(time.Hour)
			c.Site("b").SetClock(time.Minute)
		}
	}
}

func TestScrubFindsDamageThatNobodyReads(t *testing.T) {
	t.Parallel()
	c, l := tc.New(t, tc.Sites("a", "b"), tc.Hasty()), newLedger(t)
	l.feed(c.Site("a").Settings.NNTP, 50)
	b := c.Site("b")
	b.Stop()
	b.FlipBit(rand.New(rand.NewPCG(1, 0)))
	b.Start()
	tc.Await(t, "the damaged object is replaced", func() bool { return repaired(b) == 1 })
	c.Site("a").Kill()
	tc.Must(t, l.served(b.Settings.NNTP, l.ids()))
}
