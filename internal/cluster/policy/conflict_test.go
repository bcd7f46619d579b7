package policy

import (
	"context"
	"slices"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

var noon = time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)

// A side is one part of a split cluster. Its policies are told apart by their days of retention.
type side struct {
	t       *testing.T
	charter *clusterpb.Charter
	now     time.Time
}

func newSide(t *testing.T) *side { return &side{t: t, charter: &clusterpb.Charter{Policy: Initial(0)}} }

func (s *side) Charter() *clusterpb.Charter { return s.charter }
func (s *side) Spread(context.Context)      {}
func (s *side) Now() time.Time              { return s.now }

func (s *side) Amend(change *clusterpb.Charter) {
	winner, overridden := Merge(s.charter, change)
	s.charter = &clusterpb.Charter{Policy: winner, Overridden: overridden}
}

const day = 24 * time.Hour

func (s *side) set(days int, sinceNoon time.Duration) *side {
	s.now = noon.Add(sinceNoon)
	if err := (Editor{Cluster: s, Node: "mit"}).SetPolicy(s.t.Context(), Decode(Initial(time.Duration(days)*day))); err != nil {
		s.t.Fatal(err)
	}
	return s
}

func (s *side) setAsFirstRelease(days int) *side {
	p := Initial(time.Duration(days) * day)
	p.Version = s.charter.GetPolicy().GetVersion() + 1
	s.charter = &clusterpb.Charter{Policy: p}
	return s
}

func (s *side) restartAsFirstRelease() *side {
	p := proto.CloneOf(s.charter.GetPolicy())
	p.RepairDelaySeconds = nil
	p.SetBy = ""
	p.Seen = nil
	s.charter = &clusterpb.Charter{Policy: p}
	return s
}

func (s *side) fork() *side { return &side{t: s.t, charter: s.charter} }

// meet merges two sides, and expects the days of the winner and then of each reported loser.
func (s *side) meet(other *side, want ...int64) *side {
	s.t.Helper()
	reverse := other.fork()
	reverse.Amend(s.charter)
	met := s.fork()
	met.Amend(other.charter)
	if !proto.Equal(met.charter, reverse.charter) {
		s.t.Errorf("the order of meeting matters: %v, or %v", met.charter, reverse.charter)
	}
	days := func(p *clusterpb.Policy) int64 { return p.GetRules()[1].GetKeepSeconds() / seconds(day) }
	got := []int64{days(met.charter.GetPolicy())}
	for _, conflict := range Conflicts(met.charter) {
		got = append(got, days(conflict.Loser))
	}
	if !slices.Equal(got, want) {
		s.t.Errorf("the winner and the losers keep for %v days; want %v", got, want)
	}
	return met
}

func TestEachSideOfASplitIsReportedOnceUntilThePolicyIsSetAgain(t *testing.T) {
	laggard := newSide(t).set(1, 0)
	first := laggard.fork().set(2, time.Second)
	second := newSide(t).set(3, time.Minute)
	met := newSide(t).set(4, time.Hour).meet(first, 4, 2).meet(second, 4, 3, 2).meet(laggard, 4, 3, 2)
	met.set(5, 2*time.Hour).meet(laggard, 5).meet(first, 5).meet(second, 5)
}

func TestSidesThatAgreeAreNotReported(t *testing.T) {
	newSide(t).set(1, 0).meet(newSide(t).set(1, time.Hour), 1)
}

func TestNodeThatWasAwayIsNotReported(t *testing.T) {
	away := newSide(t).set(1, 0)
	rest := away.fork()
	for i := range 2 * maxSeen {
		rest.set(2, time.Duration(i)*time.Minute).meet(away, 2)
	}
	away = rest.setAsFirstRelease(3).fork()
	rest.setAsFirstRelease(4).meet(away, 4).set(5, day).meet(away, 5)
}

func TestPolicyBeatsTheOneThatItReplacesWhateverTheClock(t *testing.T) {
	s := newSide(t)
	for i, clock := range []time.Duration{0, 0, -time.Minute, 365 * day, 0, -100 * 365 * day} {
		before := s.fork()
		s.set(i+1, clock).meet(before, int64(i+1))
	}
}

func TestTimeDecidesAgainAfterAClockWasFarAhead(t *testing.T) {
	a := newSide(t).set(1, 365*day)
	b := a.fork()
	a.set(2, 0).set(3, time.Second).meet(b.set(4, time.Minute), 4, 3)
}

func TestPoliciesOfTheFirstRelease(t *testing.T) {
	newSide(t).set(1, 0).meet(newSide(t).setAsFirstRelease(2), 1, 2)
	newSide(t).setAsFirstRelease(3).meet(newSide(t).setAsFirstRelease(2), 3, 2)

	whole := newSide(t).set(1, time.Hour).meet(newSide(t).set(2, 0), 1, 2)
	if met := whole.meet(whole.fork().restartAsFirstRelease(), 1, 2); !proto.Equal(met.charter, whole.charter) {
		t.Errorf("a copy without the new fields changed the charter to %v", met.charter)
	}
}
