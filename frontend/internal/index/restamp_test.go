package index

import (
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/merkle"
)

// keepFor is a restamping by one rule. 0 is for ever.
func keepFor(seconds, at int64) Restamping {
	return Restamping{At: time.Unix(at, 0), Expiry: func(a article.Traits) merkle.Expiry {
		if seconds == 0 {
			return merkle.Never
		}
		return merkle.Expiry(a.Arrived.Unix() + seconds)
	}}
}

func (f *fixture) order(all ...Restamping) { f.config.Restampings = func() Restampings { return all } }

func (f *fixture) enter(n int, entered int64, expiry merkle.Expiry) {
	a := arrival(n, expiry, "s", "a")
	a.Entered = time.Unix(entered, 0)
	_, err := f.Append([]*Arrival{a})
	f.must(err)
}

func (f *fixture) expectListed(when string, want ...uint64) {
	f.t.Helper()
	for more := true; more; {
		var err error
		more, err = f.Expire()
		f.must(err)
	}
	g, _ := f.Group("a")
	if got := f.numbers(g); !slices.Equal(got, want) {
		f.t.Errorf("%s, %v are listed; want %v", when, got, want)
	}
}

func TestFrontEndsAgreeWhateverEachHadAppliedBefore(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		moment := rapid.Int64Range(1, 30)
		var (
			all      Restampings
			recycled []article.Recycling // as in the charter, an order has the horizons of all earlier policies
		)
		for _, at := range slices.Sorted(slices.Values(rapid.SliceOfNDistinct(moment, 1, 4, rapid.ID).Draw(t, "times"))) {
			r := keepFor(rapid.Int64Range(0, 30).Draw(t, "keep"), at)
			horizon := time.Unix(rapid.Int64Range(0, 20).Draw(t, "horizon"), 0)
			recycled = append(recycled, article.Recycling{EnteredBefore: r.At, DueBy: horizon})
			r.Recycled = recycled
			all = append(all, r)
		}
		for entered := range int64(30) {
			for _, life := range []int64{1, 7, 20, 1000} {
				direct := Announcement{Entered: time.Unix(entered, 0), Expiry: merkle.Expiry(entered + life)}
				stepwise := direct
				all.apply(&direct, nil)
				for known := range all {
					all[:known+1].apply(&stepwise, nil)
					all[:known+1].apply(&stepwise, nil)
				}
				if stepwise.Expiry != direct.Expiry || !stepwise.Restamped.Equal(direct.Restamped) {
					t.Fatalf("an article of %d with %d to live: %+v step by step, and %+v at once", entered, life, stepwise, direct)
				}
			}
		}
	})
}

func TestNothingExpiresUntilTheLogHasBeenRestamped(t *testing.T) {
	f := newFixture(t)
	defer f.close()
	start := f.now
	var want []uint64
	var arrivals []*Arrival
	for n := range 2*expireStep + 1 { // the last ones are due long before the pass comes to them
		a := arrival(n, merkle.Expiry(start+10_000-int64(n)), "s", "a")
		a.Entered = time.Unix(start, 0)
		arrivals = append(arrivals, a)
		want = append(want, uint64(n+1))
	}
	_, err := f.Append(arrivals)
	f.must(err)
	f.enter(-1, start, merkle.Expiry(start+1)) // it had expired before the order
	f.now = start + 20_000
	f.order(keepFor(0, start+2))
	f.expectListed("after a long absence", want...)
}

func TestRestampingRevivesNothingThatWasRecycledAndRecyclesNothingElse(t *testing.T) {
	f := newFixture(t)
	defer f.close()
	start := f.now
	f.enter(1, start, merkle.Expiry(start+100))
	f.enter(2, start, merkle.Expiry(start+101))
	r := keepFor(50, start+1)
	r.Recycled = []article.Recycling{{EnteredBefore: r.At, DueBy: time.Unix(start+100, 0)}}
	f.config.Recycled = func() []article.Recycling { return r.Recycled }
	f.order(r)
	f.expectListed("at once", 2)

	// Another front end is sent it, and has the same horizons.
	entry, _, err := f.Entry(2)
	f.must(err)
	sent, err := ParseAnnouncement(entry.ID, append(entry.Preamble(), entry.Header...))
	f.must(err)
	if wasRecycled(&sent, r.Recycled) || sent.Expiry != merkle.Expiry(start+50) {
		t.Errorf("it arrives as %+v", sent)
	}
	f.now = start + 50
	f.expectListed("at its new time")
}

func TestTheChangeListOutlivesItsArticlesUntilTheStoresHaveFinished(t *testing.T) {
	f := newFixture(t)
	defer f.close()
	f.config.MaxAge = time.Second
	start := f.now
	f.enter(1, start-100, merkle.Never)
	f.enter(2, start-10, merkle.Never)
	next := keepFor(50, start)
	forecast, err := f.Foresee(t.Context(), next)
	f.must(err)
	if forecast.Gone.Articles != 1 || forecast.Sooner.Articles != 1 || forecast.Later.Articles+forecast.Unchanged.Articles != 0 {
		t.Errorf("the forecast is %+v", forecast)
	}
	f.order(next)
	f.expectListed("after the pass", 2)
	f.enter(3, start-200, merkle.Never) // from a front end that was away
	f.enter(4, start, merkle.Never)
	f.expectListed("after late arrivals", 2, 4)

	expect := func(state State, want ...merkle.Entry) {
		t.Helper()
		f.expectListed("later", 2, 4)
		got, _, err := f.Changes(0, 10)
		f.must(err)
		record, err := f.History("<1@x>")
		f.must(err)
		if !slices.Equal(got, want) || record.State != state {
			t.Errorf("the change list has %v and history says %v; want %v and %v", got, record.State, want, state)
		}
	}
	expect(Expired, merkle.Entry{Expiry: merkle.Expiry(start - 50)}, merkle.Entry{Expiry: merkle.Expiry(start + 40)}, merkle.Entry{Expiry: merkle.Expiry(start - 150)})
	next.Finished = true
	f.order(next)
	f.enter(5, start-300, merkle.Never)
	expect(Unknown)
}
