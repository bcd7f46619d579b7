//go:build interop

package interop

import (
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/chart"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func (s *site) diskUse() (size int64) {
	_ = filepath.WalkDir(s.data, func(_ string, entry fs.DirEntry, err error) error {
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
// It draws docs/share.svg.
func BenchmarkShareOfTheFeed(b *testing.B) {
	curves := make(map[string][]chart.Point)
	for _, kind := range []struct {
		name        string
		count, size int
	}{{"text", 120_000, 2400}, {"binaries", 2400, 240_200}} {
		for _, n := range []int{2, 4, 8, 12} {
			alone(b, fmt.Sprint(kind.name, n), func(b *testing.B) {
				network := &wideArea{b: b}
				sites := loadSites(b, n, network.flags)
				feedEach(sites, kind.count/n, kind.size)
				var stored int64
				for _, s := range sites {
					s.dial().Await("GROUP load.g0", fmt.Sprint("211 ", kind.count, " "))
					s.kill()
					stored += s.start().diskUse() // a start flushes the write-ahead logs
				}
				whole := float64(kind.count * kind.size * n)
				received := 1/float64(n) + float64(network.bytes.Load())/whole
				fmt.Printf("%s, %d sites: receives %.3f, stores %.3f; 2/n is %.3f\n", kind.name, n, received, float64(stored)/whole, 2/float64(n))
				for name, share := range map[string]float64{", received": received, ", stored": float64(stored) / whole} {
					curves[kind.name+name] = append(curves[kind.name+name], chart.Point{X: float64(n), Y: share})
				}
			})
		}
	}
	tc.Must(b, drawShares(curves, "../../../docs/share.svg"))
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

// feedEach streams articles of one size to every site, and then lets a round of maintenance pass.
func feedEach(sites []*site, count, size int) {
	for i, s := range sites {
		c := s.dial()
		go func() {
			for n := range count {
				article := tc.TakeThis(tc.Article(fmt.Sprintf("<%d.%d@load.example.org>", n, i), "load.g0", "x"))
				padding := strings.Repeat("x", size-len(article))
				_, _ = io.WriteString(c.Socket, strings.Replace(article, "\r\n\r\n", "\r\n\r\n"+padding, 1))
			}
		}()
		for range count {
			c.Want("239")
		}
	}
	for before := sites[0].self().Rounds; sites[0].self().Rounds == before; {
		time.Sleep(time.Second)
	}
}
