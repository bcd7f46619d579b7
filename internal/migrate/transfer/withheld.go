package transfer

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/internal/news/article"
)

// secondThoughts are the pauses after which a round asks again for what was withheld.
var secondThoughts = []time.Duration{100 * time.Millisecond, time.Second, 3 * time.Second}

// A withheld is what a server lists in a group and has not given: a busy one says 403 or 503, one that bars
// an article says 502, and one whose overview is ahead of its spool says 423 or 430.
// It is asked for again for as long as it is listed.
type withheld struct {
	articles map[uint64]withholding // by number
	group    error                  // why the group could not be gone through, if so
	reported bool                   // the group's error
}

type withholding struct {
	reason   error
	reported bool
	// due is set at the start of each try at the group. A server may hang up
	// after a refusal, so to ask again on every new connection would never get past it.
	due bool
}

func (w *withheld) note(number uint64, reason error) {
	if w.articles == nil {
		w.articles = make(map[uint64]withholding)
	}
	w.articles[number] = withholding{reason: reason, reported: w.articles[number].reported}
}

func (w *withheld) makeDue() {
	for number, a := range w.articles {
		a.due = true
		w.articles[number] = a
	}
}

func (w *withheld) count() int {
	if w.group != nil {
		return len(w.articles) + 1
	}
	return len(w.articles)
}

// isNew reports whether anything has been withheld since the last report.
func (w *withheld) isNew() bool {
	for _, a := range w.articles {
		if !a.reported {
			return true
		}
	}
	return w.group != nil && !w.reported
}

// spans returns ranges that cover the articles that are due, each narrow enough to be listed at once.
func (w *withheld) spans() (spans []article.Range) {
	for _, number := range slices.Sorted(maps.Keys(w.articles)) {
		if !w.articles[number].due {
			continue
		}
		if last := len(spans) - 1; last >= 0 && number-spans[last].Low < fetchesAtOnce {
			spans[last].High = number
		} else {
			spans = append(spans, article.Range{Low: number, High: number})
		}
	}
	return spans
}

// copyWithheld asks once more for the articles of the selected group that were withheld, if they are still listed.
func (r *round) copyWithheld(ctx context.Context, g wantedGroup) error {
	w := &g.bookmark.withheld
	for _, span := range w.spans() {
		listed := make(map[uint64]bool)
		err := r.eachListing(span, func(rows []row) error {
			rows = slices.DeleteFunc(rows, func(row row) bool { return !w.articles[row.number].due })
			for _, row := range rows {
				listed[row.number] = true
			}
			return r.copyRows(ctx, g, rows, func(uint64) {})
		})
		if err != nil {
			return err
		}
		for number := span.Low; number <= span.High; number++ {
			if w.articles[number].due && !listed[number] {
				delete(w.articles, number)
				r.report.skip(article.Filing{Group: g.name, Number: number}.String(), "it has expired or been cancelled at the server")
			}
		}
	}
	return nil
}

// askAgain gives the server a few seconds to get over what it has newly withheld, and then reports what is still missing.
func (r *round) askAgain(ctx context.Context, groups []wantedGroup, done int64) error {
	again := slices.Clone(groups)
	for _, pause := range secondThoughts {
		again = slices.DeleteFunc(again, func(g wantedGroup) bool { return !g.bookmark.withheld.isNew() })
		if len(again) == 0 {
			break
		}
		if err := sleep(ctx, pause); err != nil {
			return err
		}
		for _, g := range again {
			g.work = 0
			if err := r.tryGroup(ctx, g, done); err != nil {
				return err
			}
		}
	}
	var missing int
	for _, g := range groups {
		missing += g.bookmark.withheld.count()
		g.bookmark.withheld.report(g.name, r.report)
	}
	r.report.Missing.Store(int64(missing))
	return nil
}

// report says what is missing, once.
func (w *withheld) report(group string, report *Report) {
	if w.group != nil && !w.reported {
		report.sayf("missing all or the rest of the group %s: %v", group, w.group)
	}
	w.reported = w.group != nil
	for _, number := range slices.Sorted(maps.Keys(w.articles)) {
		if a := w.articles[number]; !a.reported {
			report.sayf("missing %s: %v", article.Filing{Group: group, Number: number}, a.reason)
			w.articles[number] = withholding{reason: a.reason, reported: true}
		}
	}
}
