package restamp

import (
	"sync/atomic"
	"time"

	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/cluster/horizon"
	"github.com/usenetdht/usenetdht/internal/cluster/policy"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// Orders are the charter's restampings, as one node sees them.
type Orders struct {
	charter  func() *clusterpb.Charter
	horizon  *horizon.Keeper
	compiled atomic.Pointer[compilation]
	applied  atomic.Uint64 // the edition that the store has taken
}

type compilation struct {
	from *clusterpb.Charter
	all  frontend.Restampings
}

// NewOrders returns the orders in a charter.
func NewOrders(charter func() *clusterpb.Charter, keeper *horizon.Keeper) *Orders {
	o := &Orders{charter: charter, horizon: keeper}
	o.compiled.Store(new(compilation))
	return o
}

// All returns the restampings, the earliest first.
func (o *Orders) All() frontend.Restampings {
	charter := o.charter()
	if last := o.compiled.Load(); last.from == charter {
		return last.all
	}
	var all frontend.Restampings
	for _, source := range charter.GetRestampings() {
		if r, err := compile(source); err == nil { // its policy has been reported as faulty
			all = append(all, r)
		}
	}
	o.compiled.Store(&compilation{charter, all})
	return all
}

func compile(source *clusterpb.Restamping) (frontend.Restamping, error) {
	rules, err := policy.Compile(&clusterpb.Policy{Copies: 1, Rules: source.GetRules()})
	return frontend.Restamping{
		At:       policy.SetAt(source.GetVersion()),
		Expiry:   rules.Expiry,
		Finished: source.GetFinished(),
		Recycled: horizon.Recyclings(source.GetRecycled()),
	}, err
}

// Due is the horizon's, held back while the store has yet to be restamped.
func (o *Orders) Due() time.Time {
	due := o.horizon.Due() // first: what confirms the clock may bring a restamping too
	if all := o.All(); !o.storeHas(all) {
		return all.Unfinished().Hold(due)
	}
	return due
}

// Recycle is the horizon's, once the store knows when its objects expire.
func (o *Orders) Recycle(until time.Time) {
	if o.storeHas(o.All()) {
		o.horizon.Recycle(until)
	}
}

func (o *Orders) storeHas(all frontend.Restampings) bool {
	return o.applied.Load() == all.Edition() || len(all.Unfinished()) == 0
}
