package membership

import (
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

func TestClockIsJudgedByTheMajority(t *testing.T) {
	const near, far = 4 * time.Minute, 6 * time.Minute
	type offsets []time.Duration
	for name, c := range map[string]struct {
		up, down offsets
		unheard  int
		want     Verdict
	}{
		"alone":                    {want: Agreed},
		"nobody heard":             {unheard: 1, want: Unchecked},
		"one agrees":               {up: offsets{-near}, unheard: 3, want: Agreed},
		"one against one":          {up: offsets{far}, want: Disputed},
		"two against one":          {up: offsets{near, -far}, want: Agreed},
		"two against two":          {up: offsets{far, 0, -far}, want: Disputed},
		"those that are up decide": {up: offsets{0}, down: offsets{far, far, far}, want: Agreed},
		"all are down, and agree":  {down: offsets{near}, want: Agreed},
		"all are down, and differ": {down: offsets{far}, want: Disputed},
	} {
		ring := chord.New(chord.Config{})
		judge := newClocks(ring, time.Now)
		judge.judge() // so that there is a jury to go out of date
		for i, offset := range c.up {
			ring.Up(chord.Node{ID: chord.NodeID{1, byte(i)}})
			judge.observe(chord.NodeID{1, byte(i)}, time.Now().Add(offset))
		}
		for i, offset := range c.down {
			ring.Remember(chord.Node{ID: chord.NodeID{2, byte(i)}})
			judge.observe(chord.NodeID{2, byte(i)}, time.Now().Add(offset))
		}
		for i := range c.unheard {
			ring.Up(chord.Node{ID: chord.NodeID{3, byte(i)}})
		}
		if got := judge.judge(); got != c.want {
			t.Errorf("%s: the verdict is %v; want %v", name, got, c.want)
		}
	}
}

func TestJumpOfTheClockShowsAtOnce(t *testing.T) {
	a := newPeer(t).start(current())
	b := newPeer(t).start(current(), a)
	if a.Clock() != Agreed {
		t.Fatal("two right clocks do not agree")
	}
	a.skew.Store(int64(time.Hour))
	offset, _ := a.ClockOffset(b.id)
	if a.Clock() != Disputed || offset.Round(time.Minute) != -time.Hour {
		t.Errorf("the verdict is %v, and the offset %v", a.Clock(), offset)
	}
}

func TestClockAndCharterAllocateNothing(t *testing.T) {
	ring := chord.New(chord.Config{})
	m := &Membership{ring: ring, clocks: newClocks(ring, time.Now)}
	m.charter.Store(new(clusterpb.Charter))
	for i := range byte(50) {
		ring.Up(chord.Node{ID: chord.NodeID{1, i}})
		m.clocks.observe(chord.NodeID{1, i}, time.Now())
	}
	allocations := testing.AllocsPerRun(1000, func() {
		if m.Clock() != Agreed || m.Charter() == nil {
			t.Fatal("the clocks do not agree")
		}
	})
	if allocations > 0 {
		t.Errorf("%v allocations a call", allocations)
	}
}
