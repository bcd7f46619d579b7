package index_test

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	pt "github.com/usenetdht/usenetdht/frontend/internal/parttest"
)

func TestInAnyOrderOfVerdictsTheLogHasEachArticleOnceAndItsNumbersRise(t *testing.T) {
	x := pt.OpenIndex(t, "g")
	docket := x.Docket()
	count := 0
	rapid.Check(t, func(r *rapid.T) {
		from := x.End()
		var arrivals []*index.Arrival
		var want []string
		for _, unjudged := range rapid.SliceOfN(rapid.Bool(), 1, 8).Draw(r, "unjudged") {
			count++
			a := pt.Arrival(pt.Text(pt.ID(count), "g", "x"))
			a.Unjudged = unjudged
			arrivals = append(arrivals, a)
			if !unjudged {
				want = append(want, a.ID)
			}
		}
		_, err := x.Append(arrivals)
		pt.Must(t, err)
		cases, _, err := docket.Read(0, x.End(), 100)
		pt.Must(t, err)

		for _, c := range rapid.Permutation(cases).Draw(r, "order") {
			ruling := index.Ruling{Sequence: c.Sequence}
			switch rapid.SampledFrom([]string{"show", "hide", "cancel"}).Draw(r, "fate") {
			case "show":
				want = append(want, c.ID)
			case "hide":
				ruling.Objection = "spam"
			case "cancel":
				pt.Must(t, x.Withdraw([]string{c.ID}, index.Cause{}))
			}
			pt.Must(t, docket.Decide([]index.Ruling{ruling}))
			pt.Must(t, docket.Decide([]index.Ruling{{Sequence: c.Sequence}})) // a second changes nothing
		}

		entries, _, err := x.Read(from)
		pt.Must(t, err)
		var listed []string
		var numbers []uint64
		for _, e := range entries {
			if !e.Hidden {
				listed = append(listed, e.ID)
				numbers = append(numbers, e.Filings[0].Number)
			}
		}
		if len(entries) != len(arrivals) || !slices.Equal(listed, want) || !slices.IsSorted(numbers) {
			r.Fatalf("of %d entries for %d articles, %v are listed as %v; want %v", len(entries), len(arrivals), listed, numbers, want)
		}
	})
}
