package intake

import (
	"sync"
	"time"
)

const (
	offerLapse        = 20 * time.Second
	announcementLapse = 2 * time.Second
	maxClaims         = 2 * maxBatch // for one sender
)

// claims remember who was last told to send an article, so that others are asked to
// wait. They only save traffic: intake copes with an article that comes twice.
type claims struct {
	lapse time.Duration

	mu   sync.Mutex
	byID map[string]claim
}

type claim struct {
	holder *claimant
	until  time.Time
}

// A claimant is the IDs that one sender holds. The claims' lock guards it.
type claimant map[string]struct{}

func newClaims(lapse time.Duration) *claims {
	return &claims{lapse: lapse, byID: make(map[string]claim)}
}

// take claims an ID, unless another has it.
func (cs *claims) take(who *claimant, id string, now time.Time) bool {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	if old, claimed := cs.byID[id]; claimed {
		if old.holder != who && now.Before(old.until) {
			return false
		}
		delete(*old.holder, id)
	}
	if len(*who) >= maxClaims { // it offers what it does not send
		cs.drop(who)
	}
	if *who == nil {
		*who = make(claimant)
	}
	(*who)[id] = struct{}{}
	cs.byID[id] = claim{who, now.Add(cs.lapse)}
	return true
}

func (cs *claims) release(who *claimant, id string) {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	if _, held := (*who)[id]; held {
		delete(*who, id)
		delete(cs.byID, id)
	}
}

func (cs *claims) releaseAll(who *claimant) {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	cs.drop(who)
}

func (cs *claims) drop(who *claimant) {
	for id := range *who {
		delete(cs.byID, id)
	}
	*who = nil
}
