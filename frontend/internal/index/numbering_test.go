package index

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"pgregory.net/rapid"

	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/merkle"
)

// A numberModel is group "a" as it should be.
type numberModel struct {
	high    uint64
	used    map[uint64]bool   // ever
	rows    map[uint64]string // now
	waiting []string
	gone    map[string]bool
	known   map[string]bool
}

func (m *numberModel) give(id string, number uint64) {
	m.unfile(id)
	m.rows[number] = id
	m.used[number] = true
	m.high = max(m.high, number)
}

func (m *numberModel) unfile(id string) {
	maps.DeleteFunc(m.rows, func(_ uint64, other string) bool { return other == id })
}

func (m *numberModel) arrive(a *Arrival, giving bool) (clash bool) {
	known := m.known[a.ID]
	m.known[a.ID] = true
	switch {
	case m.gone[a.ID]:
	case len(a.Numbers) > 0 && m.used[a.Numbers[0].Number]:
		return m.rows[a.Numbers[0].Number] != a.ID
	case len(a.Numbers) > 0:
		m.give(a.ID, a.Numbers[0].Number)
	case known:
	case giving:
		m.give(a.ID, m.high+1)
	default:
		m.waiting = append(m.waiting, a.ID)
	}
	return false
}

func (m *numberModel) leap(gap uint64) {
	m.high += gap
	for n := range m.high {
		m.used[n+1] = true
	}
	for _, id := range m.waiting {
		if !m.gone[id] && !slices.Contains(slices.Collect(maps.Values(m.rows)), id) {
			m.give(id, m.high+1)
		}
	}
	m.waiting = nil
}

func TestNoNumberIsGivenTwiceInWhateverOrderTheyCome(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		f := newFixture(t)
		defer f.close()
		m := &numberModel{used: map[uint64]bool{}, rows: map[uint64]string{}, gone: map[string]bool{}, known: map[string]bool{}}
		t.Repeat(map[string]func(*rapid.T){
			"add": func(t *rapid.T) {
				var (
					arrivals []*Arrival
					clashes  []bool
				)
				for range rapid.IntRange(1, 4).Draw(t, "count") {
					a := arrival(rapid.IntRange(1, 25).Draw(t, "id"), merkle.Never, "s", "a")
					if rapid.Bool().Draw(t, "numbered") {
						a.Numbers = []article.Filing{{Group: "a", Number: rapid.Uint64Range(1, m.high+4).Draw(t, "number")}}
					}
					arrivals, clashes = append(arrivals, a), append(clashes, m.arrive(a, f.Numbering().Mode == Giving))
				}
				_, err := f.Append(arrivals)
				f.must(err)
				for i, a := range arrivals {
					if clashes[i] != (a.Clash != article.Filing{}) {
						t.Fatalf("%s with %v clashed with %v", a.ID, a.Numbers, a.Clash)
					}
				}
			},
			"raise": func(t *rapid.T) {
				mark := rapid.Uint64Range(0, m.high+6).Draw(t, "mark")
				f.must(f.RaiseMarks([]article.Filing{{Group: "a", Number: mark}}))
				m.high = max(m.high, mark)
			},
			"take down": func(t *rapid.T) {
				id := fmt.Sprintf("<%d@x>", rapid.IntRange(1, 25).Draw(t, "id"))
				f.must(rapid.SampledFrom([]func([]string) error{func(ids []string) error { return f.Withdraw(ids, Cause{}) }, f.Purge}).Draw(t, "how")([]string{id}))
				m.gone[id] = true
				m.unfile(id)
			},
			"follow, or take over": func(*rapid.T) {
				if f.Numbering().Mode == Giving {
					f.must(f.Follow(time.Time{}))
					return
				}
				f.must(f.Leap(nil, 3))
				_, err := f.Release()
				f.must(err)
				m.leap(3)
			},
			"cut the power": func(*rapid.T) {
				f.disk = f.disk.CrashClone(vfs.CrashCloneCfg{})
				f.close()
				f.must(f.open())
			},
			"": func(t *rapid.T) {
				g, _ := f.Group("a")
				rows := make(map[uint64]string)
				f.must(f.Rows(g, article.Range{High: math.MaxInt64}, func(r Row) error { rows[r.Number] = r.ID(); return nil }))
				quick, _, err := f.Read(max(f.End(), 3) - 3)
				stored, _, storedErr := f.read(max(f.End(), 3)-3, maxReadEntries)
				f.must(errors.Join(err, storedErr))
				if !slices.EqualFunc(quick, stored, func(a, b Entry) bool {
					return a.ID == b.ID && a.Hidden == b.Hidden && slices.Equal(a.Filings, b.Filings)
				}) {
					t.Fatalf("memory has %v, and the log %v", quick, stored)
				}
				low := slices.Min(append(slices.Collect(maps.Keys(m.rows)), m.high+1))
				if !maps.Equal(rows, m.rows) || g.High != m.high || g.Low != low || int(g.Count) != len(rows) {
					t.Fatalf("%+v has %v; want %v up to %d", g, rows, m.rows, m.high)
				}
			},
		})
	})
}
