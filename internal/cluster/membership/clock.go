package membership

import (
	"slices"
	"sort"
	"sync"
	"sync/atomic"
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

// Clock judges this node's clock. Members that are down count only if none that is up
// has been heard. Every CHECK asks, so it takes no lock and allocates nothing, except
// for the first call after an exchange or a change of members.
func (m *Membership) Clock() Verdict {
	verdict := m.clocks.judge()
	if verdict == Disputed {
		m.nudge() // the readings may be old
	}
	return verdict
}

// Now returns the time by this node's clock or, if several members have outvoted that, by the middle one of theirs.
func (m *Membership) Now() time.Time {
	others := m.clocks.currentJury().settings
	if len(others) < 2 || m.clocks.judge() != Disputed {
		return m.config.Now()
	}
	return others[(len(others)-1)/2].Add(time.Since(m.clocks.origin))
}

// ClockOffset returns how far a member's clock is ahead of this node's, if that is known.
func (m *Membership) ClockOffset(id chord.NodeID) (time.Duration, bool) { return m.clocks.offset(id) }

// clocks compares this node's clock with those of the other members.
//
// Each clock is kept as its setting: the time that it would have shown at the origin,
// counting back by this process's monotonic clock. A setting stays the same while its
// clock runs evenly. This node's own is taken afresh for each question, so a jump of
// its wall clock shows at once, and not only at the next exchange.
type clocks struct {
	ring   *chord.Ring
	now    func() time.Time
	origin time.Time

	mu       sync.Mutex
	settings map[chord.NodeID]time.Time
	jury     atomic.Pointer[jury] // nil after a new reading
}

// A jury is the clocks that judge this node's. It does not change.
type jury struct {
	settings []time.Time     // sorted
	alone    bool            // the cluster has no other member
	outdated <-chan struct{} // closed when the members have changed
}

func newClocks(ring *chord.Ring, now func() time.Time) *clocks {
	return &clocks{ring: ring, now: now, origin: time.Now(), settings: make(map[chord.NodeID]time.Time)}
}

// setting returns the setting of a clock that shows the given time now.
func (c *clocks) setting(shown time.Time) time.Time {
	return shown.Round(0).Add(-time.Since(c.origin)) // Round drops the monotonic reading
}

func (c *clocks) observe(id chord.NodeID, theirs time.Time) {
	setting := c.setting(theirs)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.settings[id] = setting
	c.jury.Store(nil)
}

func (c *clocks) offset(id chord.NodeID) (time.Duration, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	theirs, known := c.settings[id]
	if !known {
		return 0, false
	}
	return theirs.Sub(c.setting(c.now())), true
}

func (c *clocks) judge() Verdict {
	j := c.currentJury()
	if j.alone {
		return Agreed
	}
	if len(j.settings) == 0 {
		return Unchecked
	}
	near := j.countNear(c.setting(c.now()))
	far := len(j.settings) - near
	if near+1 > far { // this node votes for its own clock
		return Agreed
	}
	return Disputed
}

func (j *jury) countNear(own time.Time) int {
	earliest := own.Add(-ClockTolerance)
	latest := own.Add(ClockTolerance)
	first := sort.Search(len(j.settings), func(i int) bool { return !j.settings[i].Before(earliest) })
	end := sort.Search(len(j.settings), func(i int) bool { return j.settings[i].After(latest) })
	return end - first
}

func (c *clocks) currentJury() *jury {
	j := c.jury.Load()
	if j == nil {
		return c.pickJury()
	}
	select {
	case <-j.outdated:
		return c.pickJury()
	default:
		return j
	}
}

func (c *clocks) pickJury() *jury {
	c.mu.Lock()
	defer c.mu.Unlock()
	outdated := c.ring.Changed() // before the members are read, so that no change is missed
	members := c.ring.Members()
	var up, down []time.Time
	for _, member := range members {
		setting, heard := c.settings[member.ID]
		switch {
		case heard && member.Up:
			up = append(up, setting)
		case heard:
			down = append(down, setting)
		}
	}
	j := &jury{settings: up, alone: len(members) == 1, outdated: outdated}
	if len(up) == 0 {
		j.settings = down
	}
	slices.SortFunc(j.settings, time.Time.Compare)
	c.jury.Store(j)
	return j
}
