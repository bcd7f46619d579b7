package threads

import (
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

var (
	dateColumn       = slices.Index(index.OverviewFields, "Date")
	referencesColumn = slices.Index(index.OverviewFields, "References")
)

// A record is what the store keeps of an article.
type record struct {
	Position
	thread  uint64
	anchors []uint64 // the parent's first, and its own last
}

func recordOf(row index.Row, now time.Time) record {
	r := record{Position: Position{Number: row.Number}}
	if date, err := article.ParseDate(row.Field(dateColumn)); err == nil {
		r.Time = uint64(max(min(date.Unix(), now.Unix()), 0)) // a date in the future must not hold the top of the list
	}
	own := row.ID()
	ancestors := slices.DeleteFunc(article.References(row.Field(referencesColumn)), func(id string) bool { return id == own })
	if len(ancestors) > 0 {
		r.anchors = slices.Compact([]uint64{hash(ancestors[len(ancestors)-1]), hash(ancestors[0])})
	}
	r.anchors = append(r.anchors, hash(own))
	return r
}

// roots is 1 for an article that replies to nothing, and otherwise 0.
func (r record) roots() uint64 {
	if len(r.anchors) == 1 {
		return 1
	}
	return 0
}
