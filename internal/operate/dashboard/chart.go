package dashboard

import (
	"fmt"
	"math"
	"strings"
	"time"
)

// A chart is drawn in a box of this size, which the page stretches.
const chartWidth, chartHeight = 600, 100

// A chart is rates over time.
type chart struct {
	Title       string
	Lines       []line
	Top, Middle float64 // of the scale
	Unit        string
	Back, Half  time.Duration // of the time axis
}

type line struct {
	Name       string // also its class in the style sheet
	Total      int64
	Path, Area string
}

// A measure picks one count from a sample.
type measure struct {
	name  string
	count func(sample) int64
}

var (
	received = measure{"received", func(s sample) int64 { return s.received }}
	stored   = measure{"stored", func(s sample) int64 { return s.stored }}
	deferred = measure{"deferred", func(s sample) int64 { return s.deferred }}
	feed     = measure{"indexed", func(s sample) int64 { return s.feed }}
	repaired = measure{"repaired", func(s sample) int64 { return s.repaired }}
)

// drawChart needs two samples or more. A history that is shorter than the span is stretched to fit.
func drawChart(title string, samples []sample, over span, measures ...measure) chart {
	first, last := samples[0], samples[len(samples)-1]
	back := min(max(last.at.Sub(first.at), over.step()), over.length)
	c := chart{Title: title, Unit: "per second", Back: back, Half: back / 2}

	rates, peak := make([][]float64, len(measures)), 0.0
	for m, measure := range measures {
		for i := 1; i < len(samples); i++ {
			// The last interval may be an instant, in which one article would be a spike.
			from := i - 1
			if from > 0 && samples[i].at.Sub(samples[from].at) < over.step()/2 {
				from--
			}
			rate := float64(measure.count(samples[i])-measure.count(samples[from])) / max(1, samples[i].at.Sub(samples[from].at).Seconds())
			rates[m], peak = append(rates[m], max(0, rate)), max(peak, rate)
		}
	}
	scale := 1.0
	if peak > 0 && peak < 1 {
		scale, c.Unit = 60, "per minute"
	}
	c.Top = roundUp(peak * scale)
	c.Middle = c.Top / 2

	x := func(s sample) float64 { return chartWidth * max(0, 1-last.at.Sub(s.at).Seconds()/back.Seconds()) }
	y := func(rate float64) float64 { return chartHeight * (1 - rate*scale/c.Top) }
	for m, measure := range measures {
		var path strings.Builder
		fmt.Fprintf(&path, "M%.1f %.1f", x(first), y(rates[m][0]))
		for i, rate := range rates[m] {
			fmt.Fprintf(&path, "L%.1f %.1f", x(samples[i+1]), y(rate))
		}
		area := fmt.Sprintf("%sV%dH%.1fZ", &path, chartHeight, x(first))
		c.Lines = append(c.Lines, line{measure.name, measure.count(last) - measure.count(first), path.String(), area})
	}
	return c
}

// roundUp returns a round number, at least 2, whose half is whole.
func roundUp(n float64) float64 {
	unit := math.Pow(10, math.Floor(math.Log10(max(n, 1))))
	return max(2, 2*unit*math.Ceil(n/(2*unit)))
}
