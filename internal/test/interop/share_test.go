//go:build interop

package interop

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/chart"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
	"github.com/usenetdht/usenetdht/internal/try/bench"
)

// diskUse returns the bytes in a part of the data folder, or in all of it.
func (s *site) diskUse(part ...string) (size int64) {
	_ = filepath.WalkDir(filepath.Join(s.data, filepath.Join(part...)), func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Name() != "cache" && filepath.Ext(entry.Name()) != ".log" { // those have fixed sizes
			if info, err := entry.Info(); err == nil {
				size += info.Size()
			}
		}
		return nil
	})
	return size
}

// Each site takes an equal part of the feed. The figures are means over the sites.
// At its full size, it draws docs/share.svg.
func BenchmarkShareOfTheFeed(b *testing.B) {
	curves := make(map[string][]chart.Point)
	for _, kind := range []struct {
		name  string
		count int
		shape bench.Shape
	}{{"text", 120_000, bench.Shape{}}, {"binaries", 2400, bench.Shape{Binary: true}}} {
		for _, n := range []int{2, 4, 8, 12} {
			alone(b, fmt.Sprint(kind.name, n), func(b *testing.B) {
				network := &wideArea{b: b}
				sites := loadSites(b, n, network.flags)
				fed := feedEach(b, sites, shrunk(kind.count/n), kind.shape)
				var stored int64
				for _, s := range sites {
					tc.Must(b, s.compact())
				}
				for _, s := range sites {
					s.kill()
					stored += s.start().diskUse() // a start flushes the write-ahead logs
				}
				whole := fed * float64(n)
				received := 1/float64(n) + float64(network.bytes.Load())/whole
				fmt.Printf("%s, %d sites: receives %.3f, stores %.3f; 2/n is %.3f\n", kind.name, n, received, float64(stored)/whole, 2/float64(n))
				for name, share := range map[string]float64{", received": received, ", stored": float64(stored) / whole} {
					curves[kind.name+name] = append(curves[kind.name+name], chart.Point{X: float64(n), Y: share})
				}
			})
		}
	}
	if *shrink == 1 {
		tc.Must(b, drawShares(curves, "../../../docs/share.svg"))
	}
}

func drawShares(measured map[string][]chart.Point, path string) error {
	ideal := chart.Curve{Name: "2/n"}
	for n := 2.0; n <= 12; n += 0.25 {
		ideal.Points = append(ideal.Points, chart.Point{X: n, Y: 2 / n})
	}
	curves := []chart.Curve{ideal}
	for _, name := range slices.Sorted(maps.Keys(measured)) {
		curves = append(curves, chart.Curve{Name: name, Points: measured[name]})
	}
	svg, err := chart.Curves(chart.Axes{X: "Sites", Y: "Share of the feed, at each site"}, curves)
	if err != nil {
		return err
	}
	return os.WriteFile(path, []byte(svg), 0o666)
}

// feedEach streams articles to every site, and then lets a round of maintenance pass. It returns the bytes of the whole feed.
func feedEach(b *testing.B, sites []*site, count int, shape bench.Shape) (bytes float64) {
	for _, s := range sites {
		spool := bench.NewSpool(loopback(s.port), 1, shape)
		_, err := spool.Feed(b.Context(), count)
		tc.Must(b, err)
		bytes += float64(count) * spool.ArticleSize()
	}
	for _, s := range sites {
		tc.Await(b, "a site lists the whole feed", func() bool {
			listed, err := bench.Listed(b.Context(), loopback(s.port))
			return err == nil && listed == count*len(sites)
		})
	}
	for before := sites[0].self().Rounds; sites[0].self().Rounds == before; {
		time.Sleep(time.Second)
	}
	return bytes
}
