package membership

import (
	"context"
	"sync"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/cluster/policy"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// Rest tells the members that are up that this node is about to stop, and will be back soon.
// A node with no points says nothing, since it is draining or stores nothing.
func (m *Membership) Rest(ctx context.Context) {
	self := m.ring.Self()
	if self.Points == 0 || ctx.Err() != nil {
		return
	}
	m.rests.add(self, m.config.Now())
	AskEach(ctx, m.ring.Members(), func(ctx context.Context, member chord.Member) error {
		if !member.Up || member.ID == self.ID {
			return nil
		}
		_, err := network{m}.Exchange(ctx, member.Node, self)
		return err // a member that missed it may still hear from the others
	})
}

// Resting returns the members that are down and resting now, with the points that they had.
func (m *Membership) Resting() []chord.Node {
	var resting []chord.Node
	for member := range m.ring.All() {
		if member.Up {
			continue
		}
		if _, rests := m.RestEnd(member.Node); rests {
			resting = append(resting, member.Node)
		}
	}
	return resting
}

// RestEnd returns when the repair delay of one run of a member ends, by this node's clock.
// It reports false if that run has announced no rest, or the delay has passed.
func (m *Membership) RestEnd(run chord.Node) (end time.Time, rests bool) {
	began, announced := m.rests.began(run)
	if !announced {
		return time.Time{}, false
	}
	end = began.Add(policy.RepairDelay(m.Charter().GetPolicy()))
	return end, m.config.Now().Before(end)
}

// tellRests returns the rests that have not ended, for an exchange.
func (m *Membership) tellRests() []*clusterpb.Rest {
	var told []*clusterpb.Rest
	for member := range m.ring.All() {
		if _, rests := m.RestEnd(member.Node); rests {
			began, _ := m.rests.began(member.Node)
			told = append(told, &clusterpb.Rest{Node: encodeNode(member.Node), Age: int64(m.config.Now().Sub(began))})
		}
	}
	return told
}

// hearRests records the rests that a member has told of in an exchange.
func (m *Membership) hearRests(teller chord.Node, told []*clusterpb.Rest) {
	m.rests.forgetOtherRuns(teller)
	for _, rest := range told {
		run, err := decodeNode(rest.GetNode())
		if err != nil || run.ID == m.config.Self.ID {
			continue
		}
		// The run is later than the one in the ring if this node was away when it began.
		if member, known := m.ring.Member(run.ID); known && run.Boot >= member.Boot {
			m.rests.add(run, m.config.Now().Add(-time.Duration(max(rest.GetAge(), 0))))
		}
	}
}

// A restTable holds the latest rest of each member.
//
// A rest belongs to the run that announced it, so it says nothing of a later run that
// crashes. Members pass it on with its age, and not its time, so their clocks need not agree.
// It is not stored: a node that restarts hears it again from the others.
type restTable struct {
	mu     sync.Mutex
	latest map[chord.NodeID]restOfRun
}

type restOfRun struct {
	boot  int64
	began time.Time
}

// add keeps the first word of a run's rest, so that passing it round never lengthens it.
func (t *restTable) add(run chord.Node, began time.Time) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if known, found := t.latest[run.ID]; !found || known.boot < run.Boot {
		t.latest[run.ID] = restOfRun{run.Boot, began}
	}
}

// forgetOtherRuns ends the rest of a node that is back, even if its clock has gone back meanwhile.
func (t *restTable) forgetOtherRuns(speaking chord.Node) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.latest[speaking.ID].boot != speaking.Boot {
		delete(t.latest, speaking.ID)
	}
}

// began returns when a run, or a later one that the ring has not heard of, began to rest.
func (t *restTable) began(run chord.Node) (began time.Time, announced bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	rest, found := t.latest[run.ID]
	return rest.began, found && rest.boot >= run.Boot
}
