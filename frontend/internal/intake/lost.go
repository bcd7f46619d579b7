package intake

import (
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
)

// putBack judges an article that is listed here, and of which no store has a copy.
//
// It was judged when it first came, so it needs only to be the same object. It then keeps
// its announcement, and so its numbers and its expiry.
func putBack(a *arrival, d *draft, record index.Record) (outcome Outcome, passed bool) {
	describe(a, d)
	if chord.Sum(a.object) != record.Key {
		return Outcome{Fate: Rejected, Reason: "an article with this Message-ID is lost, but this one differs from it in more than Path and Xref"}, false
	}
	entry, found, err := d.site.Index.Entry(record.Sequence)
	if err != nil {
		return failed(err), false
	}
	if !found { // it has just expired
		return duplicate, false
	}
	a.Announcement = entry.Announcement
	return Outcome{}, true
}
