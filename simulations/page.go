package simulations

import (
	"bytes"
	"cmp"
	_ "embed"
	"html/template"
	"slices"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/usenetdht/usenetdht/internal/base/chart"
	"github.com/usenetdht/usenetdht/simulations/internal/engine"
)

//go:embed page.html
var pageSource string

// A page is what page.html is filled with.
type page struct {
	*Report
	Setting                 []string
	Table                   [][]string
	Copies, Bursts, Traffic template.HTML
	Finite                  bool // the disks can fill
}

func (r *Report) page() ([]byte, error) {
	layout, badLayout := template.New("").Funcs(template.FuncMap{"color": chart.Color, "dashed": chart.Dashed}).Parse(pageSource)
	copies, badCopies := r.copiesChart()
	bursts, badBursts := r.burstsChart()
	traffic, badTraffic := r.trafficChart()
	if err := cmp.Or(badLayout, badCopies, badBursts, badTraffic); err != nil {
		return nil, err
	}
	var html bytes.Buffer
	err := layout.Execute(&html, page{r, r.setting(), r.table(), copies, bursts, traffic, r.experiment.Capacity > 0})
	return html.Bytes(), err
}

// copiesChart is the paper's Figure 5.
func (r *Report) copiesChart() (template.HTML, error) {
	var series [][]float64
	most := 0
	for _, v := range r.Variants {
		series = append(series, v.copies())
		most = max(most, len(series[len(series)-1]))
	}
	for i, shares := range series {
		series[i] = append(shares, make([]float64, most-len(shares))...)
		for n := 1; n < most; n++ {
			series[i][n] += series[i][n-1]
		}
	}
	return chart.Steps(chart.Axes{X: "Durable copies", Y: "Fraction of objects"}, series)
}

// burstsChart is the paper's Figure 6.
func (r *Report) burstsChart() (template.HTML, error) {
	if r.Trace.DiskFailures == 0 {
		return "", nil
	}
	var times []float64
	for _, n := range r.Trace.Bursts[1:] {
		times = append(times, float64(n))
	}
	return chart.Bars(chart.Axes{X: "Disks lost within eight hours", Y: "Times", Log: true}, times)
}

func (r *Report) trafficChart() (template.HTML, error) {
	interval := engine.Interval(r.length)
	unit := map[time.Duration]string{time.Second: "second", time.Minute: "minute", time.Hour: "hour", day: "day", 7 * day: "week"}[interval]
	var series [][]float64
	for _, v := range r.Variants {
		series = append(series, v.traffic())
	}
	// The scale is logarithmic from 1 up, so choose a unit in which the peak has three to five digits.
	scale := 1.0
	for peak := slices.Max(slices.Concat(series...)); peak/scale >= 1e5; {
		scale *= 1000
	}
	for _, values := range series {
		for i := range values {
			values[i] /= scale
		}
	}
	_, prefix := humanize.ComputeSI(scale)
	return chart.Steps(chart.Axes{X: "Time in " + unit + "s", Y: prefix + "B per " + unit, Log: true}, series)
}
