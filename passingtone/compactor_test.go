package passingtone

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/merkle"
)

func TestCompactDropsTheSparesThatARefilingWouldMove(t *testing.T) {
	p := newPair(t, 0)
	ours, theirs := p.ours.config.Store, p.theirs.config.Store
	ring := p.ours.config.Ring
	other := p.theirs.config.Ring.Self()
	other.Storage = true
	ring.Up(other)
	p.ours.config.Copies = func() int { return 1 }

	held := NewPlan(ring.View(), ring.Self().ID, 1).Held
	var changes []merkle.Entry
	for i := 0; len(changes) < 20; i++ {
		data := fmt.Append(nil, "spare ", i)
		o := adb.Object{Key: chord.Sum(data), Expiry: merkle.Never, Data: data}
		if !within(held, o.Key) {
			must(t, ours.Put(o))
			must(t, theirs.Put(o))
			changes = append(changes, merkle.Entry{Key: o.Key, Expiry: merkle.Expiry(time.Now().Add(time.Hour).Unix())})
		}
	}
	must(t, ours.Restamp(t.Context(), changes))

	refile := sync.OnceValue(func() error { return ours.Refile(t.Context(), func(context.Context, int) {}) })
	p.ours.config.Spares = refile // which is first asked between the survey and the rewrites
	done, err := p.ours.Compact(t.Context(), nil)
	if err != nil || done.Spares != 20 || ours.Usage().Objects != 0 {
		t.Fatalf("compact gave %+v and %v, and left %d objects", done, err, ours.Usage().Objects)
	}
}

func TestTroubleDoesNotOutlastItsCauseForAsLongAsASlowPassRests(t *testing.T) {
	m := newPair(t, 0).ours
	const slowPass = time.Minute
	if rest := m.compactor.rest(false, slowPass); rest < time.Hour {
		t.Errorf("a node with room counts its spares again after %v", rest)
	}
	m.compactor.report(t.Context(), 0, 0, errors.New("a node did not answer"))
	if rest := m.compactor.rest(false, slowPass); rest > m.config.Timing.Round {
		t.Errorf("the trouble is shown for %v", rest)
	}
}
