package horizon

import (
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// A Sweeper has a store drop what was recycled while its node was away.
type Sweeper struct {
	charter func() *clusterpb.Charter
	discard func(dueBy, storedBefore time.Time) error
	seen    *clusterpb.Charter
}

// NewSweeper takes the Discard of an adb.Store. It must be called before the node hears from any member.
func NewSweeper(charter func() *clusterpb.Charter, discard func(dueBy, storedBefore time.Time) error) *Sweeper {
	return &Sweeper{charter: charter, discard: discard, seen: charter()}
}

// Sweep acts on what the node has heard since the last sweep that succeeded. Calls must not overlap.
func (s *Sweeper) Sweep() error {
	charter := s.charter()
	for _, recycled := range missed(s.seen, charter) {
		if err := s.discard(recycled.DueBy, recycled.EnteredBefore); err != nil {
			return err
		}
	}
	s.seen = charter
	return nil
}

// missed returns what a store should drop when one charter has become another: the articles
// that were recycled under a policy that the node has only now heard to be replaced. Repair would
// otherwise bring them back to all the others.
//
// It leaves out what the store cannot judge. If the node knew of a later policy already, it may hold
// new articles that are due as soon. If it has missed a restamping too, its times are out of date.
func missed(before, after *clusterpb.Charter) []article.Recycling {
	known := before.GetPolicy().GetVersion()
	return Recyclings(slices.DeleteFunc(slices.Clone(after.GetPastHorizons()), func(past *clusterpb.PastHorizon) bool {
		outdates := func(r *clusterpb.Restamping) bool {
			return r.GetVersion() <= past.GetVersion() && (r.GetVersion() > known || !r.GetFinished())
		}
		return after.GetPolicy().GetVersion() == known || past.GetVersion() < known || slices.ContainsFunc(after.GetRestampings(), outdates)
	}))
}
