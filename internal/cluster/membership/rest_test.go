package membership

import (
	"slices"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// startStore starts a peer that has points on the ring.
func (p *peer) startStore(known ...*peer) *peer {
	p.start(current(), known...)
	p.Resize(p.t.Context(), 7)
	return p
}

// stopCleanly returns when a witness has seen the peer go down.
func (p *peer) stopCleanly(witness *peer) {
	p.Rest(p.t.Context())
	p.stop()
	witness.awaitDown(p)
}

// restingWhileDown returns what Resting says at a moment when some stopped peers are down in the ring.
//
// Peers stop here without leaving the gossip, which calls them alive for some seconds more. When
// that word first reaches a member, it takes them for up, and so not resting, until its next call fails.
func (p *peer) restingWhileDown(stopped []*peer) []chord.Node {
	p.t.Helper()
	for {
		changed := p.Ring().Changed()
		for _, other := range stopped {
			if member, _ := p.Ring().Member(other.id); member.Up {
				p.awaitDown(other)
			}
		}
		resting := p.Resting()
		select {
		case <-changed:
		default:
			return resting
		}
	}
}

func (p *peer) wantResting(when string, want ...*peer) {
	p.t.Helper()
	same := func(n chord.Node, other *peer) bool { return n.ID == other.id && n.Points == 7 }
	if got := p.restingWhileDown(want); !slices.EqualFunc(got, want, same) {
		p.t.Errorf("%s, these are resting: %v; want %d", when, got, len(want))
	}
}

func TestRestLastsFromTheStopUntilTheDelayHasPassed(t *testing.T) {
	a := newPeer(t).startStore()
	b := newPeer(t)
	b.skew.Store(int64(-time.Hour))
	b.startStore(a)
	b.Rest(t.Context())
	a.wantResting("while it is still up")
	b.stop()
	a.awaitDown(b)
	a.skew.Store(int64(9 * time.Minute))
	a.wantResting("within the delay", b)
	a.skew.Store(int64(10 * time.Minute))
	a.wantResting("after the delay")
}

func TestCrashAfterARestIsNoRest(t *testing.T) {
	a := newPeer(t).startStore()
	b := newPeer(t).startStore(a)
	b.stopCleanly(a)
	a.wantResting("after a clean stop", b)
	b.startStore(a)
	a.wantResting("when it is back")
	b.stop()
	a.awaitDown(b)
	a.wantResting("after a crash")
}

func TestDrainingNodeDoesNotRest(t *testing.T) {
	a := newPeer(t).startStore()
	b := newPeer(t).startStore(a)
	b.Resize(t.Context(), 0)
	b.stopCleanly(a)
	a.wantResting("after a drain")
}

func TestRemovalOrADelayOfZeroEndsARest(t *testing.T) {
	a := newPeer(t).startStore()
	b := newPeer(t).startStore(a)
	c := newPeer(t).startStore(a)
	b.stopCleanly(a)
	c.stopCleanly(a)
	a.Amend(&clusterpb.Charter{Removed: [][]byte{b.id[:]}})
	a.wantResting("after one was removed", c)
	a.Amend(&clusterpb.Charter{Policy: &clusterpb.Policy{Version: 2, RepairDelaySeconds: new(int64(0))}})
	a.wantResting("with no delay")
}

func TestMemberThatRestartsHearsOfARestAndItsAge(t *testing.T) {
	a := newPeer(t).startStore()
	b := newPeer(t).startStore(a)
	c := newPeer(t).startStore(a)
	c.stop()
	b.stopCleanly(a)
	a.skew.Store(int64(6 * time.Minute))
	c.startStore(a, b)
	c.wantResting("after its restart", b)
	c.skew.Store(int64(4 * time.Minute))
	c.wantResting("when the rest of the delay has passed")
}
