package disks

import (
	"maps"
	"time"

	"github.com/usenetdht/usenetdht/chord"
)

const (
	// A node is slow if its probe takes slowAfter, and slowFactor times that of half the others.
	slowAfter  = 500 * time.Millisecond
	slowFactor = 4
	// After stuckAfter it is slow whatever the others do, and steps aside.
	stuckAfter = 10 * time.Second
	// It is taken back after so many rounds in a row in which it was not slow.
	roundsToRecover = 3
)

// A reading is how long a node's probe took, or has taken so far.
type reading struct {
	delay    time.Duration
	finished bool
}

// readings are those of one round. A node that did not answer has none.
type readings map[chord.NodeID]reading

func (rs readings) showSlow(id chord.NodeID) bool {
	delay := rs[id].delay
	if delay < slowAfter {
		return false
	}
	faster := 0
	for _, other := range rs {
		if other.finished && slowFactor*other.delay <= delay {
			faster++
		}
	}
	return delay >= stuckAfter || faster > 0 && 2*faster >= len(rs)-1
}

type verdict struct {
	delay      time.Duration // of the last slow probe
	goodRounds int           // since then
}

// verdicts holds the slow nodes.
type verdicts map[chord.NodeID]verdict

// revised returns the verdicts after a round.
func (vs verdicts) revised(suspects map[chord.NodeID]bool, rs readings) verdicts {
	next := make(verdicts)
	maps.Copy(next, vs)
	for id := range suspects {
		v, wasSlow := vs[id]
		v.goodRounds++
		switch {
		case rs.showSlow(id):
			next[id] = verdict{delay: rs[id].delay}
		case wasSlow && v.goodRounds < roundsToRecover:
			next[id] = v
		default:
			delete(next, id)
		}
	}
	return next
}
