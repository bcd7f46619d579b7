package leadership

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/cluster/nodestate"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

var (
	self   = chord.Node{ID: chord.NodeID{1}, Site: "nyu", Frontend: true}
	leader = chord.Node{ID: chord.NodeID{2}, Site: "mit", Frontend: true}
	rival  = chord.Node{ID: chord.NodeID{3}, Site: "cmu", Frontend: true}
)

// A scene is a follower whose leader is down. The test plays the other members and the front end.
type scene struct {
	*Lineage
	ring      *chord.Ring
	charter   *clusterpb.Charter
	onSpread  func()
	onAsking  func() // whether the front end defers
	deferring error
	leads     bool
}

func newScene() *scene {
	s := &scene{
		ring:     chord.New(chord.Config{Self: self}),
		charter:  new(clusterpb.Charter),
		onSpread: func() {},
		onAsking: func() {},
	}
	s.ring.Remember(leader)
	s.ring.Up(rival)
	s.Lineage = New(leader.ID, s, slog.New(slog.DiscardHandler))
	return s
}

func (s *scene) Ring() *chord.Ring           { return s.ring }
func (s *scene) Charter() *clusterpb.Charter { return s.charter }
func (s *scene) Spread(context.Context)      { s.onSpread() }

func (s *scene) AmendFrom(seen, change *clusterpb.Charter) bool {
	if seen != s.charter {
		return false
	}
	s.charter = change
	return true
}

func (s *scene) Deferring() error {
	s.onAsking()
	return s.deferring
}

func (s *scene) Lead(context.Context) error {
	s.leads = true
	return nil
}

func (s *scene) takeOver() error { return s.Lineage.Lead(context.Background(), s) }

// succeededBy puts a charter in force in which a front end has taken over from the leader.
func (s *scene) succeededBy(n chord.Node, term uint64) {
	s.charter = &clusterpb.Charter{Successions: []*clusterpb.Succession{{Line: leader.ID[:], Term: term, Leader: n.ID[:]}}}
}

func TestFollowerLeadsOnlyOnceItsClaimHasSpread(t *testing.T) {
	s := newScene()
	s.succeededBy(leader, 4)
	spreadTheClaim := false
	s.onSpread = func() {
		spreadTheClaim = spreadTheClaim || s.succession().GetTerm() == 5
		if s.LeaderID() != leader.ID || s.leads {
			t.Error("it leads before the others have heard")
		}
	}
	if err := s.takeOver(); err != nil {
		t.Fatal(err)
	}
	if !spreadTheClaim || s.LeaderID() != self.ID || !s.leads {
		t.Errorf("claim spread: %v; leader: %v; gives numbers: %v", spreadTheClaim, s.LeaderID(), s.leads)
	}
}

func TestTakeoverIsRefused(t *testing.T) {
	for name, c := range map[string]struct {
		arrange func(*scene)
		want    string
	}{
		"the leader turns out to be up": {func(s *scene) { s.onSpread = func() { s.ring.Up(leader) } }, "is up; stop it first"},
		"this node is cut off":          {func(s *scene) { s.deferring = errors.New("no witness") }, "cannot take articles: no witness"},
		"a rival claims just before":    {func(s *scene) { s.onAsking = func() { s.succeededBy(rival, 1) } }, "another front end took over"},
		"a rival's claim wins": {func(s *scene) {
			s.onSpread = func() {
				if s.succession() != nil {
					s.succeededBy(rival, 1)
				}
			}
		}, "another front end took over"},
	} {
		s := newScene()
		c.arrange(s)
		err := s.takeOver()
		if err == nil || !strings.Contains(err.Error(), c.want) || s.leads || s.LeaderID() == self.ID {
			t.Errorf("%s: got %v; leader: %v; gives numbers: %v", name, err, s.LeaderID(), s.leads)
		}
	}
}

func TestLeaderThatWasRemovedCanBeSucceeded(t *testing.T) {
	s := newScene()
	s.ring.Remove(leader.ID)
	if name := s.Leader().Name(); name != "removed-020000" {
		t.Errorf("the leader is named %s", name)
	}
	if err := s.takeOver(); err != nil || !s.leads {
		t.Errorf("got %v", err)
	}
}

func TestOnlyAFrontEndWithoutAnIndexChoosesItsLineage(t *testing.T) {
	dir, err := datadir.Open(vfs.NewMem(), t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = dir.Close() }()
	state, err := nodestate.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	s := newScene()
	s.succeededBy(rival, 1)

	for i, start := range []struct {
		follow   string
		hasIndex bool
		want     chord.NodeID
		refusal  string
	}{
		{follow: "", want: self.ID},
		{follow: "cmu", hasIndex: true, refusal: "has article numbers of its own"},
		{follow: "nyu", refusal: "names 0 other front ends"},
		{follow: "cmu", want: leader.ID}, // cmu has taken that lineage over
		{follow: "", hasIndex: true, want: leader.ID},
		{follow: "elsewhere", hasIndex: true, want: leader.ID},
		{follow: "long-gone", want: leader.ID},
	} {
		id, err := Choose(Choice{Follow: start.follow, HasIndex: start.hasIndex, Dir: dir, State: state, Cluster: s})
		if start.refusal == "" && (err != nil || id != start.want) {
			t.Errorf("start %d: got %v, %v; want %v", i, id, err, start.want)
		}
		if start.refusal != "" && (err == nil || !strings.Contains(err.Error(), start.refusal)) {
			t.Errorf("start %d: got %v; want %q", i, err, start.refusal)
		}
	}
}
