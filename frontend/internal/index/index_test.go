package index

import (
	"errors"
	"fmt"
	"log/slog"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"pgregory.net/rapid"

	"github.com/usenetdht/usenetdht/internal/base/format"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/merkle"
)

type fixture struct {
	*Index
	t    rapid.TB
	disk *vfs.MemFS
	now  int64
}

func (f *fixture) must(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

func (f *fixture) open() (err error) {
	now := func() time.Time { return time.Unix(f.now, 0) }
	f.Index, err = Open(Config{FS: f.disk, Dir: "index", Site: "mit", Now: now, Due: now, Log: slog.New(slog.DiscardHandler)})
	return err
}

func newFixture(t rapid.TB) *fixture {
	f := &fixture{t: t, disk: vfs.NewCrashableMem(), now: 1e9}
	f.must(f.open())
	f.must(f.MergeGroups([]Definition{{Name: "a", Status: "y"}, {Name: "b", Status: "y"}}))
	return f
}

func (f *fixture) close() { f.must(f.Close()) }

func arrival(n int, expiry merkle.Expiry, subject string, groups ...string) *Arrival {
	id := fmt.Sprintf("<%d@x>", n)
	header := article.Header(nil).With("Message-ID", id).With("Subject", subject)
	return &Arrival{Announcement: Announcement{ID: id, Header: header, Expiry: expiry}, Groups: groups}
}

func (f *fixture) numbers(g Group) (numbers []uint64) {
	f.must(f.Rows(g, article.Range{High: math.MaxInt64}, func(r Row) error { numbers = append(numbers, r.Number); return nil }))
	return numbers
}

func TestMarksFollowArticlesThroughExpiryRemovalAndPowerCuts(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		f, serial := newFixture(t), 0
		defer f.close()
		expiries := map[string][]merkle.Expiry{} // by group, for each number ever given; 0 once gone
		t.Repeat(map[string]func(*rapid.T){
			"add": func(t *rapid.T) {
				serial++
				groups := rapid.SampledFrom([][]string{{"a"}, {"b"}, {"a", "b"}}).Draw(t, "groups")
				a := arrival(serial, merkle.Expiry(f.now+rapid.Int64Range(1, 5).Draw(t, "life")), "s", groups...)
				outcomes, err := f.Append([]*Arrival{a, a})
				f.must(err)
				if !slices.Equal(outcomes, []Outcome{Added, Present}) {
					t.Fatalf("outcomes %v", outcomes)
				}
				for _, name := range groups {
					expiries[name] = append(expiries[name], a.Expiry)
				}
			},
			"wait": func(*rapid.T) {
				f.now++
				_, err := f.Expire()
				f.must(err)
			},
			"remove and add a group": func(*rapid.T) {
				g, _ := f.Group("a")
				f.must(f.MergeGroups([]Definition{{Name: "a", Version: g.Version + 1}, {Name: "a", Status: "y", Version: g.Version + 2}}))
			},
			"cut the power": func(*rapid.T) {
				f.disk = f.disk.CrashClone(vfs.CrashCloneCfg{})
				f.close()
				f.must(f.open())
			},
			"": func(t *rapid.T) {
				for name, all := range expiries {
					var want []uint64
					for i, expiry := range all {
						if int64(expiry) > f.now {
							want = append(want, uint64(i+1))
						}
					}
					g, _ := f.Group(name)
					low := append(slices.Clone(want), uint64(len(all)+1))[0]
					if got := f.numbers(g); !slices.Equal(got, want) || g.Low != low || int(g.High) != len(all) || int(g.Count) != len(want) {
						t.Fatalf("%+v has %v; want %v of %d", g, got, want, len(all))
					}
				}
			},
		})
	})
}

func TestLongListsComeInPagesAndNumbersPassTwoToThe32(t *testing.T) {
	f := newFixture(t)
	defer f.close()
	const start = math.MaxUint32 - 10
	g := f.groups["a"]
	g.Low, g.High = start+1, start
	f.groups["a"] = g
	var arrivals []*Arrival
	for n := range 200 {
		arrivals = append(arrivals, arrival(n, merkle.Never, strings.Repeat("s", 40_000), "a"))
	}
	_, err := f.Append(arrivals)
	f.must(err)

	g, _ = f.Group("a")
	if numbers := f.numbers(g); len(numbers) != 200 || !slices.IsSorted(numbers) || numbers[199] != start+200 {
		t.Errorf("numbers: %v", numbers)
	}
	if row, _, _ := f.First(g, article.Range{High: math.MaxInt64}); len(row.Field(0)) != maxFieldSize || row.ID() != "<0@x>" {
		t.Errorf("a row of %d bytes for %s", len(row.Overview), row.ID())
	}
	f.newest = newest{}
	first, reached, err := f.Read(0)
	rest, end, restErr := f.Read(reached)
	f.must(errors.Join(err, restErr))
	if len(rest) == 0 || len(first)+len(rest) != 200 || end != 200 {
		t.Errorf("the log came as %d and %d entries", len(first), len(rest))
	}
}

func TestNewerIndexIsRefused(t *testing.T) {
	f := newFixture(t)
	f.must(f.db.Set([]byte("!format"), kv.Number(indexFormat+1), nil))
	f.close()
	if _, newer := errors.AsType[*format.NewerError](f.open()); !newer {
		t.Error("it was opened")
	}
}
