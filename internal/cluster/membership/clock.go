package membership

import (
	"sync"
	"time"

	"github.com/usenetdht/usenetdht/chord"
)

// ClockTolerance is how far apart two clocks may be and still agree.
const ClockTolerance = 5 * time.Minute

// A Verdict is what the other members say of this node's clock.
type Verdict int

// The verdicts.
const (
	Unchecked Verdict = iota // no other member has been heard since the start
	Agreed                   // by most of the members heard, this one included
	Disputed
)

// clocks holds the other members' times. Each runs on by the monotonic clock, so a
// jump of this node's wall clock shows at once, and not only at the next exchange.
type clocks struct {
	mu       sync.RWMutex
	readings map[chord.NodeID]reading
}

type reading struct{ theirs, taken time.Time }

func (c *clocks) observe(id chord.NodeID, theirs time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.readings == nil {
		c.readings = make(map[chord.NodeID]reading)
	}
	c.readings[id] = reading{theirs, time.Now()}
}

// ClockOffset returns how far a member's clock is ahead of this node's, if that is known.
func (m *Membership) ClockOffset(id chord.NodeID) (time.Duration, bool) {
	m.clocks.mu.RLock()
	defer m.clocks.mu.RUnlock()
	r, known := m.clocks.readings[id]
	if !known {
		return 0, false
	}
	return r.theirs.Add(time.Since(r.taken)).Sub(m.config.Now()), true
}

// Clock judges this node's clock. Members that are down count only if none is up.
func (m *Membership) Clock() Verdict {
	for _, countDown := range []bool{false, true} {
		agree, differ, members := 1, 0, 0
		for member := range m.ring.All() {
			members++
			switch offset, known := m.ClockOffset(member.ID); {
			case !known || !member.Up && !countDown:
			case offset.Abs() <= ClockTolerance:
				agree++
			default:
				differ++
			}
		}
		switch {
		case agree <= differ:
			m.nudge() // the readings may be old
			return Disputed
		case agree > 1 || members == 1:
			return Agreed
		}
	}
	return Unchecked
}
