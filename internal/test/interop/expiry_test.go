//go:build interop

package interop

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
	"github.com/usenetdht/usenetdht/internal/try/bench"
)

// BenchmarkExpiry compares a feed while nothing expires with one whose articles expire as fast as they come.
// It takes three minutes, and 10 GB of disk.
func BenchmarkExpiry(b *testing.B) {
	retention := time.Duration(max(shrunk(20), 2)) * time.Second
	var calm, expiring, articleSize float64
	alone(b, "calm", func(b *testing.B) {
		f := newTimedFeed(b, "30d")
		f.runFor(retention)
		calm = f.runFor(2 * retention)
		articleSize = f.spool.ArticleSize()
	})
	alone(b, "expiring", func(b *testing.B) {
		// A store deletes expired files at once only when it is short of room,
		// and history forgets an article only when it is too old to be taken again.
		capacity := int64(2 * retention.Seconds() * calm * articleSize)
		maxAge := retention + 10*time.Second
		f := newTimedFeed(b, retention.String(), "--capacity", fmt.Sprint(capacity), "--max-age", maxAge.String())
		fmt.Printf("\nA retention of %v, and a capacity of %d MB\n\n", retention, capacity/1e6)
		fmt.Println("| Time, s | Feed, /s | Listed | Expiry lags, s | Buckets, MB | news/index, MB | objects/index, MB |\n|---|---|---|---|---|---|---|")
		var settled progress
		for row := range 12 {
			if row == 6 {
				settled = f.last()
			}
			rate := f.runFor(retention / 2)
			f.printRow(rate, retention)
		}
		expiring = f.last().rateSince(settled)
	})
	fmt.Printf("\nfeed_text: %.0f in calm, %.0f (%.2f x) in the second half of the run with expiry\n", calm, expiring, expiring/calm)
}

// progress is how many articles had been fed at some time.
type progress struct {
	at  time.Time
	fed int
}

func (p progress) rateSince(earlier progress) float64 {
	return float64(p.fed-earlier.fed) / p.at.Sub(earlier.at).Seconds()
}

// A timedFeed feeds one node at full speed, and remembers when.
type timedFeed struct {
	b       *testing.B
	site    *site
	spool   *bench.Spool
	history []progress
}

func newTimedFeed(b *testing.B, keep string, flags ...string) *timedFeed {
	s := loadSites(b, 1, func(int) []string { return flags })[0]
	policy := fmt.Sprintf("copies = 2\n[[rule]]\nkeep = %q\n", keep)
	s.do("", "policy", "set", write(b, filepath.Join(b.TempDir(), "policy.toml"), policy))
	spool := bench.NewSpool(loopback(s.port), 4, bench.Shape{})
	return &timedFeed{b: b, site: s, spool: spool, history: []progress{{at: time.Now()}}}
}

func (f *timedFeed) last() progress { return f.history[len(f.history)-1] }

func (f *timedFeed) runFor(d time.Duration) (rate float64) {
	start := f.last()
	for f.last().at.Sub(start.at) < d {
		_, err := f.spool.Feed(f.b.Context(), shrunk(50_000))
		tc.Must(f.b, err)
		f.history = append(f.history, progress{time.Now(), f.spool.Len()})
	}
	return f.last().rateSince(start)
}

// arrival estimates when the article at some position was fed.
func (f *timedFeed) arrival(position int) time.Time {
	next := slices.IndexFunc(f.history, func(p progress) bool { return p.fed > position })
	if next < 0 {
		return f.last().at
	}
	before := f.history[next-1]
	seconds := float64(position-before.fed) / f.history[next].rateSince(before)
	return before.at.Add(time.Duration(seconds * float64(time.Second)))
}

// printRow gives as the lag how long the oldest listed article has outlived its retention.
func (f *timedFeed) printRow(rate float64, retention time.Duration) {
	listed, err := bench.Listed(f.b.Context(), loopback(f.site.port))
	tc.Must(f.b, err)
	lag := max(time.Since(f.arrival(f.spool.Len()-listed))-retention, 0)
	news, objects := f.site.indexMegabytes()
	fmt.Printf("| %.0f | %.0f | %d | %.1f | %d | %.0f | %.0f |\n", time.Since(f.history[0].at).Seconds(), rate, listed, lag.Seconds(),
		f.site.diskUse(datadir.Objects, "buckets")/1e6, news, objects)
}
