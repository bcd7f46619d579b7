// Package chart draws figures as SVG that needs no style sheet, script or font.
// As on the dashboard, the code works out the paths, and a template holds the markup.
package chart

import (
	"fmt"
	"html/template"
	"strings"

	"github.com/dustin/go-humanize"
)

// palette is Okabe and Ito's, which the colour-blind can tell apart.
var palette = []string{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"}

// Color returns the colour of the i-th series, for a legend in HTML.
func Color(i int) string { return palette[i%len(palette)] }

// Dashed reports whether the i-th series is dashed, as it is once the colours are used up.
func Dashed(i int) bool { return i/len(palette)%2 == 1 }

// Axes are the titles of a chart's axes. Y starts at 0.
type Axes struct {
	X, Y string
	Log  bool // Y is logarithmic above 1
}

// A Point is in the units of the axes.
type Point struct{ X, Y float64 }

// A Curve is points in the order of X, and their name in the legend.
type Curve struct {
	Name   string
	Points []Point
}

// Steps draws series whose i-th value holds from x = i up to i+1.
func Steps(axes Axes, series [][]float64) (template.HTML, error) {
	var s scale
	for _, values := range series {
		for x, y := range values {
			s.include(Point{float64(x + 1), y})
		}
	}
	f := newFigure(axes, s)
	for _, values := range series {
		var path strings.Builder
		for x, y := range values {
			if x == 0 {
				fmt.Fprintf(&path, "M0 %.1f", f.y(y))
			} else {
				fmt.Fprintf(&path, "V%.1f", f.y(y))
			}
			fmt.Fprintf(&path, "H%.1f", f.x(float64(x+1)))
		}
		f.addLine("", path.String())
	}
	return f.render()
}

// Bars draws a bar, with its value, at x = 1, 2 and so on.
func Bars(axes Axes, values []float64) (template.HTML, error) {
	s := scale{left: 0.5}
	for i, y := range values {
		s.include(Point{float64(i) + 1.5, y})
	}
	f := newFigure(axes, s)
	width := min(40, 0.6*plotWidth/float64(len(values)))
	for i, y := range values {
		if y > 0 {
			middle := f.x(float64(i + 1))
			path := fmt.Sprintf("M%.1f %dV%.1fh%.1fV%[2]dZ", middle-width/2, plotHeight, f.y(y), width)
			f.Bars = append(f.Bars, bar{Path: path, Color: Color(0), X: middle, Y: f.y(y), Label: humanize.FtoaWithDigits(y, 2)})
		}
	}
	return f.render()
}

// Curves joins the points of each curve with straight lines, and draws a legend at the top right.
func Curves(axes Axes, curves []Curve) (template.HTML, error) {
	var s scale
	for _, curve := range curves {
		for _, p := range curve.Points {
			s.include(p)
		}
	}
	f := newFigure(axes, s)
	for _, curve := range curves {
		var corners []string
		for _, p := range curve.Points {
			corners = append(corners, fmt.Sprintf("%.1f %.1f", f.x(p.X), f.y(p.Y)))
		}
		f.addLine(curve.Name, "M"+strings.Join(corners, "L"))
	}
	return f.render()
}
