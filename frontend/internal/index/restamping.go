package index

import (
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/merkle"
)

// A Restamping gives new expiry times to the articles that had entered the cluster
// by some time, and had not expired by then.
type Restamping struct {
	At     time.Time
	Expiry func(article.Traits) merkle.Expiry
	// Recycled is what had expired early by then.
	Recycled []article.Recycling
	// Finished says that every store has the new times, so that they need no change list.
	Finished bool
}

// Restampings are applied in order.
//
// What they make of an article depends on nothing else, and applying them twice changes nothing.
// So front ends agree, however many each has missed, and whichever of them passed the article on.
type Restampings []Restamping

// Edition tells one list from another. It is 0 for none.
func (all Restampings) Edition() (edition uint64) {
	for _, r := range all {
		edition += uint64(r.At.UnixMilli())
	}
	return edition
}

// Unfinished returns those that some store may have yet to carry out.
func (all Restampings) Unfinished() (open Restampings) {
	for _, r := range all {
		if !r.Finished {
			open = append(open, r)
		}
	}
	return open
}

// awaits reports whether the restamping of some time is among the unfinished ones.
func (all Restampings) awaits(at time.Time) bool {
	return slices.ContainsFunc(all, func(r Restamping) bool { return !r.Finished && r.At.Equal(at) })
}

// Hold returns the time up to which articles may be destroyed by a node that has yet to apply the
// restampings. One that was due after the first of them may have been given longer.
func (all Restampings) Hold(due time.Time) time.Time {
	for _, r := range all {
		if r.At.Before(due) {
			due = r.At
		}
	}
	return due
}

// concern reports whether an article entered the cluster before any of them.
func (all Restampings) concern(a *Announcement) bool {
	for _, r := range all {
		if a.Entered.Before(r.At) {
			return true
		}
	}
	return false
}

// apply restamps an article, which is to outlast its target if it has one.
func (all Restampings) apply(a, target *Announcement) {
	for _, r := range all {
		if !a.Entered.Before(r.At) || a.Expiry.Passed(r.At) || wasRecycled(a, r.Recycled) {
			continue
		}
		expiry := r.Expiry(a.traits())
		if target != nil {
			expiry = max(expiry, r.Expiry(target.traits()))
		}
		if expiry == a.Expiry {
			continue
		}
		a.Expiry = expiry
		if r.At.After(a.Restamped) {
			a.Restamped = r.At
		}
	}
}

// traits are as when the article entered, but that its size lacks the dots that stuff its body.
func (a *Announcement) traits() article.Traits {
	expires, _ := article.ParseDate(a.Header.Get("Expires")) // one that cannot be read does not count
	return article.Traits{
		Groups:  a.Header.Groups(article.MaxCrossposts),
		Size:    int64(len(article.AppendPathless(nil, a.Header, nil))) + a.BodyBytes,
		Arrived: a.Entered,
		Expires: expires,
	}
}
