package transfer

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/internal/news/article"
)

// A row is an article that a server lists. Its ID may be missing or malformed.
type row struct {
	number uint64
	id     string
}

// firstRows puts rows in order. Of two with one number, it keeps the earlier.
func firstRows(rows []row, limit int) []row {
	slices.SortStableFunc(rows, func(a, b row) int { return cmp.Compare(a.number, b.number) })
	rows = slices.CompactFunc(rows, func(a, b row) bool { return a.number == b.number })
	return rows[:min(len(rows), limit)]
}

// listGroupTries is how often in a row LISTGROUP may fail before a round does without it.
const listGroupTries = 3

// rows returns the first articles in a range of the selected group, in order. An overview may
// be damaged or behind the spool, so where it has gaps, LISTGROUP is asked what is in them.
func (r *round) rows(span article.Range, limit int) ([]row, error) {
	rows, err := r.remote.overview(span, limit)
	if err != nil {
		return nil, err
	}
	if len(rows) > 0 {
		span.High = rows[len(rows)-1].number // the rest is asked for next
	}
	if r.withoutListGroup || uint64(len(rows)) == span.High-span.Low+1 {
		return rows, nil
	}
	numbered, err := r.remote.listGroup(span, limit)
	if err == nil {
		r.listGroupFailures = 0
		return firstRows(append(rows, numbered...), limit), nil
	}
	if no, refused := errors.AsType[refusal](err); refused && (no.Code == 500 || no.Code == 501) {
		r.withoutListGroup = true
		return rows, nil
	}
	r.listGroupFailures++
	if r.listGroupFailures == listGroupTries {
		r.withoutListGroup = true
		r.report.sayf("%v; going on without LISTGROUP, so only what the overview lists is copied", err)
	}
	return nil, hiccup{errors.New(err.Error())}
}

// collect returns the first rows in a range, in order, of those that parse finds in a command's lines.
func (r *remote) collect(command string, code int, span article.Range, limit int, parse func(line string) (number, id string)) (rows []row, err error) {
	err = r.lines(fmt.Sprintf("%s %d-%d", command, span.Low, span.High), code, func(line string) {
		digits, id := parse(line)
		number, ok := article.ParseNumber(digits)
		if ok && span.Low <= number && number <= span.High { // an old server ignores the range
			rows = append(rows, row{number, strings.Clone(id)})
		}
		if len(rows) == 2*limit {
			rows = firstRows(rows, limit)
		}
	})
	return firstRows(rows, limit), err
}

// listGroup is overview without the Message-IDs.
func (r *remote) listGroup(span article.Range, limit int) ([]row, error) {
	return r.collect("LISTGROUP "+r.group, 211, span, limit, func(line string) (number, id string) { return strings.TrimSpace(line), "" })
}

// listings are the commands that give the numbers and Message-IDs in a range, the commonest first.
var listings = []struct {
	command   string
	code      int
	separator string
	column    int
}{{"XOVER", 224, "\t", 4}, {"OVER", 224, "\t", 4}, {"XHDR Message-ID", 221, " ", 1}}

// overview returns the first articles in a range of the selected group, in order.
func (r *remote) overview(span article.Range, limit int) ([]row, error) {
	l := listings[r.listing]
	rows, err := r.collect(l.command, l.code, span, limit, func(line string) (number, id string) {
		fields := append(strings.SplitN(strings.TrimLeft(line, " "), l.separator, l.column+2), make([]string, l.column)...)
		return fields[0], strings.TrimSpace(fields[l.column])
	})
	switch no, refused := errors.AsType[refusal](err); {
	case refused && (no.Code == 420 || no.Code == 423): // an empty range
		return nil, nil
	case refused && no.Code >= 500 && r.listing+1 < len(listings):
		r.listing++
		return r.overview(span, limit)
	case refused:
		r.listing = 0 // it may only have been busy
	}
	return rows, err
}
