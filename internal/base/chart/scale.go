package chart

import (
	"math"

	"github.com/dustin/go-humanize"
)

// The axes enclose a box of this size, which figure.svg surrounds with their labels.
const plotWidth, plotHeight = 720, 280

// A scale maps values into the box.
type scale struct {
	left, right, top float64
	log              bool
}

// A tick is a label on an axis.
type tick struct {
	At    float64 // in the box
	Label string
}

func (s *scale) include(p Point) {
	s.right = max(s.right, p.X)
	s.top = max(s.top, p.Y)
}

func (s *scale) x(value float64) float64 { return plotWidth * (value - s.left) / (s.right - s.left) }

func (s *scale) y(value float64) float64 {
	if s.log { // with a place for 0
		return plotHeight * (1 - math.Log1p(value)/math.Log1p(s.top))
	}
	return plotHeight * (1 - value/s.top)
}

// xTicks are whole numbers.
func (s *scale) xTicks() (ticks []tick) {
	step := max(1, roundStep((s.right-s.left)/20))
	for value := step * math.Ceil(s.left/step); value <= s.right; value += step {
		ticks = append(ticks, tick{s.x(value), humanize.Commaf(value)})
	}
	return ticks
}

func (s *scale) yTicks() []tick {
	ticks := []tick{{plotHeight, "0"}}
	if s.log {
		for value := 1.0; value <= s.top; value *= 10 {
			ticks = append(ticks, tick{s.y(value), humanize.Commaf(value)})
		}
		return ticks
	}
	step := roundStep(s.top / 6)
	for i := 1.0; i*step <= s.top; i++ {
		ticks = append(ticks, tick{s.y(i * step), humanize.CommafWithDigits(i*step, 1)})
	}
	return ticks
}

// roundStep returns the first of 1, 2, 5, 10 and so on, or of their tenths, that is at least n.
func roundStep(n float64) float64 {
	unit := math.Pow(10, math.Floor(math.Log10(n)))
	for _, factor := range []float64{1, 2, 5} {
		if factor*unit >= n {
			return factor * unit
		}
	}
	return 10 * unit
}
