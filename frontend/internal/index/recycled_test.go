package index

import (
	"slices"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/merkle"
)

func TestOnlyArticlesFromBeforeARecyclingAreRemovedByIt(t *testing.T) {
	f := newFixture(t)
	defer f.close()
	replaced := time.Unix(f.now, 0)
	horizon := merkle.Expiry(f.now + 100)
	var want []uint64
	serial := 0
	add := func(count int, entered time.Time, expiry merkle.Expiry, stays bool) {
		var arrivals []*Arrival
		for range count {
			serial++
			a := arrival(serial, expiry, "s", "a")
			a.Entered = entered
			arrivals = append(arrivals, a)
			if stays {
				want = append(want, uint64(serial))
			}
		}
		_, err := f.Append(arrivals)
		f.must(err)
	}
	check := func(when string) {
		for more := true; more; {
			var err error
			more, err = f.Expire()
			f.must(err)
		}
		g, _ := f.Group("a")
		if got := f.numbers(g); !slices.Equal(got, want) {
			t.Errorf("%s, %d articles are listed; want %d", when, len(got), len(want))
		}
	}

	before := replaced.Add(-time.Millisecond)
	add(expireStep+1, replaced, horizon-1, true)
	add(expireStep+1, before, horizon, false)
	add(1, before, horizon+1, true)
	add(1, before, merkle.Never, true)
	f.config.Recycled = func() []article.Recycling {
		return []article.Recycling{{EnteredBefore: replaced, DueBy: time.Unix(int64(horizon), 0)}}
	}
	check("after the sweep")

	add(1, before, horizon, false)
	add(1, replaced, horizon, true)
	check("after late arrivals")
}
