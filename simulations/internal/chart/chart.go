// Package chart draws the report's figures as SVG.
package chart

import (
	"bytes"
	"fmt"
	"html/template"
	"image/color"
	"math"
	"strconv"

	"github.com/dustin/go-humanize"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

const width, height = 640, 280 // points

// palette is Okabe and Ito's, which the colour-blind can tell apart.
var palette = []color.RGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {230, 159, 0, 255}, {86, 180, 233, 255}, {0, 0, 0, 255}}

// Color returns the colour of the i-th series, for a legend in HTML.
func Color(i int) string {
	c := palette[i%len(palette)]
	return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B)
}

// Dashed reports whether the i-th series is dashed, as it is once the colours are used up.
func Dashed(i int) bool { return i/len(palette)%2 == 1 }

// Axes are the titles of a chart's axes.
type Axes struct {
	X, Y string
	Log  bool // Y is logarithmic above 1
}

// Steps draws series whose i-th value holds from x = i up to i+1.
func Steps(axes Axes, series [][]float64) (template.HTML, error) {
	p := newPlot(axes)
	for i, values := range series {
		points := make(plotter.XYs, len(values)+1)
		for x := range points {
			points[x] = plotter.XY{X: float64(x), Y: values[min(x, len(values)-1)]}
		}
		line, err := plotter.NewLine(points)
		if err != nil {
			return "", err
		}
		line.StepStyle = plotter.PostStep
		line.Color = palette[i%len(palette)]
		line.Width = 1.2
		if Dashed(i) {
			line.Dashes = []vg.Length{4, 2}
		}
		p.Add(line)
	}
	return render(p)
}

// Bars draws a bar, with its value, at x = 1, 2 and so on.
func Bars(axes Axes, values []float64) (template.HTML, error) {
	p := newPlot(axes)
	bars, err := plotter.NewBarChart(plotter.Values(values), vg.Length(min(40, width/2/float64(len(values)))))
	if err != nil {
		return "", err
	}
	bars.XMin = 1
	bars.Color = palette[0]
	bars.LineStyle.Width = 0
	var tops plotter.XYLabels
	for i, v := range values {
		if v > 0 {
			tops.XYs = append(tops.XYs, plotter.XY{X: float64(i + 1), Y: v})
			tops.Labels = append(tops.Labels, humanize.FtoaWithDigits(v, 2))
		}
	}
	labels, err := plotter.NewLabels(tops)
	if err != nil {
		return "", err
	}
	labels.Offset.Y = 3
	for i := range labels.TextStyle {
		labels.TextStyle[i].XAlign, labels.TextStyle[i].Font.Variant = draw.XCenter, "Sans"
	}
	p.Add(bars, labels)
	return render(p)
}

func newPlot(axes Axes) *plot.Plot {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = axes.X, axes.Y
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font.Variant, axis.Tick.Label.Font.Variant = "Sans", "Sans"
		axis.Label.Padding = 6
	}
	p.X.Tick.Marker = plot.TickerFunc(wholeTicks)
	p.Y.Min = 0
	p.Y.Max = 1
	if axes.Log {
		p.Y.Scale, p.Y.Tick.Marker = logScale{}, plot.TickerFunc(logTicks)
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = nil, color.Gray{225}
	p.Add(grid)
	return p
}

// logScale is logarithmic, and yet has a place for 0.
type logScale struct{}

func (logScale) Normalize(_, top, y float64) float64 { return math.Log1p(y) / math.Log1p(top) }

func logTicks(_, top float64) []plot.Tick {
	ticks := []plot.Tick{{Label: "0"}}
	for y := 1.0; y <= top; y *= 10 {
		ticks = append(ticks, plot.Tick{Value: y, Label: humanize.Commaf(y)})
	}
	return ticks
}

// wholeTicks labels about 20 round numbers at most.
func wholeTicks(low, high float64) (ticks []plot.Tick) {
	step := 1
	for i := 0; float64(20*step) < high-low; i++ {
		step = int(float64(step) * []float64{2, 2.5, 2}[i%3])
	}
	for x := int(math.Ceil(low)); float64(x) <= high; x += step {
		ticks = append(ticks, plot.Tick{Value: float64(x), Label: strconv.Itoa(x)})
	}
	return ticks
}

func render(p *plot.Plot) (template.HTML, error) {
	canvas := vgsvg.New(width, height)
	p.Draw(draw.Crop(draw.New(canvas), 0, -10, 0, -10))
	var svg bytes.Buffer
	if _, err := canvas.WriteTo(&svg); err != nil {
		return "", err
	}
	_, element, _ := bytes.Cut(svg.Bytes(), []byte("<svg")) // without the XML declaration
	return template.HTML("<svg" + string(element)), nil
}
