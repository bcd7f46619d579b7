package index

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/merkle"
)

func (f *fixture) expireAll() {
	for more := true; more; {
		var err error
		more, err = f.Expire()
		f.must(err)
	}
}

func (f *fixture) expectState(id string, want State) {
	f.t.Helper()
	if r, err := f.History(id); err != nil || r.State != want {
		f.t.Fatalf("at %d, %s is in state %d, %v; want %d", f.now, id, r.State, err, want)
	}
	if states, err := f.Glance([]string{id}); err != nil || states[0] != want {
		f.t.Fatalf("at %d, %s is at a glance in state %d, %v; want %d", f.now, id, states, err, want)
	}
}

func TestHistoryOfFormatOneIsConvertedInEveryState(t *testing.T) {
	f := newFixture(t)
	key := chord.Sum([]byte("object"))
	place := string(key[:]) + "\x07\xac\x02"
	records := []struct {
		stored string
		want   Record
	}{
		{"\x01" + place, Record{State: Listed, Key: key, Sequence: 7, BodyBytes: 300}},
		{"\x02" + place, Record{State: Hidden, Key: key, Sequence: 7, BodyBytes: 300}},
		{"\x02" + place + "\x01", Record{State: Unjudged, Key: key, Sequence: 7, BodyBytes: 300}},
		{"\x03", Record{State: Expired, forgetAt: 2e9}},
		{"\x04", Record{State: Refused, forgetAt: 2e9}},
		{"\x05sha256:abc unlocked", Record{State: Awaited, forgetAt: 2e9, awaiting: Withdrawal{Locks: []string{"sha256:abc"}, Unlocked: true}}},
		{"\x05forced", Record{State: Awaited, forgetAt: 2e9, awaiting: Withdrawal{Forced: true}}},
		{"\x06" + string(key[:]), Record{State: Purged, Key: key}},
	}
	for i, r := range records {
		id := fmt.Sprintf("<%d@x>", i)
		f.must(f.db.Set([]byte("h"+id), []byte(r.stored), nil))
		for _, when := range []uint64{5, 2e9} {
			f.must(f.db.Set(slices.Concat([]byte("y"), kv.Number(when), []byte(id)), nil, nil))
		}
	}
	f.must(errors.Join(f.db.Set([]byte("h<lasting@x>"), []byte("\x03"), nil), f.db.Set([]byte("!format"), kv.Number(1), pebble.Sync)))
	f.close()
	f.must(f.open())
	defer f.close()
	f.expireAll()

	for i, r := range records {
		if got, err := f.History(fmt.Sprintf("<%d@x>", i)); err != nil || !reflect.DeepEqual(got, r.want) {
			t.Errorf("%q became %+v, %v", r.stored, got, err)
		}
	}
	f.now = 2e9
	f.expireAll()
	f.expectState("<3@x>", Unknown)
	f.expectState("<7@x>", Purged)
	f.expectState("<lasting@x>", Expired)
}

func TestAnExpiredArticleIsRememberedUntilItIsTooOldAndItsNeighboursStay(t *testing.T) {
	f := newFixture(t)
	defer f.close()
	f.config.MaxAge = time.Hour
	var (
		arrivals []*Arrival
		lasting  []uint64
	)
	for n := 1; n <= expireStep+300; n++ {
		a := arrival(n, merkle.Expiry(f.now+10), "s", "a")
		a.Header = a.Header.With("Date", article.FormatDate(time.Unix(f.now, 0)))
		if n%100 == 1 || n%100 == 5 { // between runs that are short, and runs that are deleted as ranges
			a.Expiry = merkle.Never
			lasting = append(lasting, uint64(n))
		}
		arrivals = append(arrivals, a)
	}
	_, err := f.Append(arrivals)
	f.must(err)
	for _, step := range []struct {
		wait int64
		want State
	}{{9, Listed}, {1, Expired}, {3590, Expired}, {1, Unknown}} {
		f.now += step.wait
		f.expireAll()
		f.must(f.Settle(t.Context()))
		f.expectState("<2@x>", step.want)
		f.expectState("<5@x>", Listed)
	}

	g, _ := f.Group("a")
	entries, _, err := f.Read(0)
	if got := f.numbers(g); err != nil || !slices.Equal(got, lasting) || len(entries) != len(lasting) || int(g.Count) != len(lasting) {
		t.Errorf("%d entries and a count of %d are left, %v, with the rows %v", len(entries), g.Count, err, got)
	}
}
