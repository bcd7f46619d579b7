package chart

import (
	_ "embed"
	"errors"
	"html/template"
	"math"
	"strings"
)

//go:embed figure.svg
var figureSource string

// legendPitch is the height of a row of the legend.
const legendPitch = 18

// A figure is what figure.svg is filled with.
type figure struct {
	scale
	Axes  Axes
	Lines []line
	Bars  []bar

	XTicks, YTicks []tick
}

type line struct {
	Path, Color string
	Dashed      bool
	Name        string // empty to stay out of the legend
	LegendY     int
}

type bar struct {
	Path, Color string
	X, Y        float64 // the middle of its top
	Label       string
}

// newFigure gives each axis a length of at least 1, so that no data and zeros can be drawn too.
func newFigure(axes Axes, s scale) *figure {
	s.right = max(s.right, s.left+1)
	s.top = max(s.top, 1)
	s.log = axes.Log
	return &figure{scale: s, Axes: axes}
}

func (f *figure) addLine(name, path string) {
	i := len(f.Lines)
	f.Lines = append(f.Lines, line{Path: path, Color: Color(i), Dashed: Dashed(i), Name: name, LegendY: legendPitch * i})
}

func (f *figure) render() (template.HTML, error) {
	if math.IsNaN(f.right+f.top) || math.IsInf(f.right+f.top, 0) {
		return "", errors.New("a value in the chart is not a finite number")
	}
	layout, err := template.New("").Parse(figureSource)
	if err != nil {
		return "", err
	}
	f.XTicks = f.xTicks()
	f.YTicks = f.yTicks()
	var svg strings.Builder
	err = layout.Execute(&svg, f)
	return template.HTML(svg.String()), err
}
