package intake

import (
	"hash/maphash"
	"sync"
	"sync/atomic"
	"time"
)

const (
	offerLapse        = 20 * time.Second
	announcementLapse = 2 * time.Second

	claimSets = 2048
	setSize   = 8
)

// claims remember who was last told to send an article, so that others are asked to
// wait. They only save traffic: intake copes with an article that comes twice.
//
// So a claim may be forgotten, and the table has a fixed size. An ID's hash chooses a set, in
// which a new claim takes the place of the oldest. Senders seldom meet at one lock.
type claims struct {
	lapse time.Duration
	seed  maphash.Seed
	sets  [claimSets]claimSet
}

type claimSet struct {
	mu     sync.Mutex
	claims [setSize]claim
}

// The zero claim is a free place.
type claim struct {
	hash   uint64 // of the ID
	holder *claimant
	until  int64 // in Unix nanoseconds
}

// A claimant stands for one sender.
type claimant struct {
	gone atomic.Bool // its claims no longer count
}

func newClaims(lapse time.Duration) *claims { return &claims{lapse: lapse, seed: maphash.MakeSeed()} }

// take claims an ID, unless another has it.
func (cs *claims) take(who *claimant, id string, now time.Time) bool {
	hash, set := cs.setOf(id)
	set.mu.Lock()
	defer set.mu.Unlock()
	c := set.placeFor(hash)
	if c.hash == hash && c.holder != who && now.UnixNano() < c.until && !c.holder.gone.Load() {
		return false
	}
	*c = claim{hash, who, now.UnixNano() + int64(cs.lapse)}
	return true
}

func (cs *claims) release(who *claimant, id string) {
	hash, set := cs.setOf(id)
	set.mu.Lock()
	defer set.mu.Unlock()
	if c := set.placeFor(hash); c.hash == hash && c.holder == who {
		*c = claim{}
	}
}

func (cs *claims) setOf(id string) (hash uint64, set *claimSet) {
	hash = maphash.String(cs.seed, id)
	return hash, &cs.sets[hash%claimSets]
}

// placeFor returns the claim with a hash, or else the one that lapses first.
func (s *claimSet) placeFor(hash uint64) *claim {
	oldest := &s.claims[0]
	for i := range s.claims {
		c := &s.claims[i]
		if c.hash == hash {
			return c
		}
		if c.until < oldest.until {
			oldest = c
		}
	}
	return oldest
}
