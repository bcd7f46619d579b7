package intake

import (
	"fmt"
	"testing"
	"time"
)

func TestAClaimHoldsUntilItIsReleasedOrLapsesOrItsSenderGoes(t *testing.T) {
	const id = "<1@x>"
	now := time.Now()
	for name, c := range map[string]struct {
		meanwhile func(cs *claims, holder *claimant)
		wait      time.Duration
		free      bool
	}{
		"held":              {meanwhile: func(*claims, *claimant) {}, wait: offerLapse - 1},
		"lapsed":            {meanwhile: func(*claims, *claimant) {}, wait: offerLapse, free: true},
		"released":          {meanwhile: func(cs *claims, holder *claimant) { cs.release(holder, id) }, free: true},
		"released by other": {meanwhile: func(cs *claims, _ *claimant) { cs.release(new(claimant), id) }},
		"sender gone":       {meanwhile: func(_ *claims, holder *claimant) { holder.gone.Store(true) }, free: true},
		"renewed":           {meanwhile: func(cs *claims, holder *claimant) { cs.take(holder, id, now.Add(1)) }, wait: offerLapse},
	} {
		cs := newClaims(offerLapse)
		holder := new(claimant)
		if !cs.take(holder, id, now) {
			t.Fatalf("%s: the first claim fails", name)
		}
		c.meanwhile(cs, holder)
		if free := cs.take(new(claimant), id, now.Add(c.wait)); free != c.free {
			t.Errorf("%s: free is %v", name, free)
		}
	}
}

func TestTheOldestClaimsMakeWayAndNoneStopsAnotherID(t *testing.T) {
	const count = 10 * claimSets * setSize
	cs := newClaims(offerLapse)
	now := time.Now()
	take := func(n int) bool {
		now = now.Add(time.Microsecond)
		return cs.take(new(claimant), fmt.Sprintf("<%d@x>", n), now)
	}
	for n := range count {
		if !take(n) {
			t.Fatalf("ID %d is new, and cannot be claimed", n)
		}
	}
	for n := count - setSize; n < count; n++ {
		if take(n) {
			t.Errorf("claim %d of %d is forgotten", n, count)
		}
	}
	if !take(0) {
		t.Error("the oldest claim is kept")
	}
}
