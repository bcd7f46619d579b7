package article

import "time"

// A Recycling names articles that were expired early, under a cluster policy that has since been
// replaced: those that entered the cluster before one time, and were due by another.
type Recycling struct {
	EnteredBefore time.Time
	DueBy         time.Time
}

// RecycledUntil returns the time by which an article must be due to have been recycled, given
// when it entered the cluster. It returns the zero time if no such article has been.
func RecycledUntil(recyclings []Recycling, entered time.Time) (until time.Time) {
	for _, r := range recyclings {
		if entered.Before(r.EnteredBefore) && r.DueBy.After(until) {
			until = r.DueBy
		}
	}
	return until
}
