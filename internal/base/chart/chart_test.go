package chart

import (
	"encoding/xml"
	"html/template"
	"math"
	"strings"
	"testing"
)

// drawn returns a check that a chart is well-formed, has only finite numbers, and holds some text.
func drawn(t *testing.T, wants ...string) func(template.HTML, error) {
	return func(figure template.HTML, err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		svg := string(figure)
		err = xml.Unmarshal([]byte(svg), new(struct{}))
		if err != nil || strings.Contains(svg, "NaN") || strings.Contains(svg, "Inf") {
			t.Fatalf("%v in %s", err, svg)
		}
		for _, want := range wants {
			if !strings.Contains(svg, want) {
				t.Errorf("no %s in %s", want, svg)
			}
		}
	}
}

func TestAStepHoldsUntilTheNext(t *testing.T) {
	drawn(t, `"M0 280.0H240.0V140.0H480.0V0.0H720.0"`, ">0.6<", ">1<", ">3<")(Steps(Axes{}, [][]float64{{0, 0.5, 1}}))
}

func TestALogarithmicScaleHasAPlaceForZero(t *testing.T) {
	drawn(t, `"M0 280.0H240.0V140.0H480.0V0.0H720.0"`, ">0<", ">10<")(Steps(Axes{Log: true}, [][]float64{{0, 9, 99}}))
}

func TestABarStandsOverItsNumberAndShowsItsValue(t *testing.T) {
	drawn(t, `"M520.0 280V0.0h40.0V280Z"`, `x="540.0" y="299">2<`, ">7.25<")(Bars(Axes{}, []float64{0, 7.25}))
}

func TestNamesAreNeverMarkup(t *testing.T) {
	curves := []Curve{{Name: "<b>", Points: []Point{{1, 1}, {2, 0.5}}}}
	drawn(t, "M360.0 0.0L720.0 140.0", "&lt;b&gt;", "R&amp;D")(Curves(Axes{X: "R&D"}, curves))
}

func TestSeriesAreDashedOnceTheColoursAreUsedUp(t *testing.T) {
	drawn(t, "stroke-dasharray")(Steps(Axes{}, make([][]float64, len(palette)+1)))
}

func TestNoDataAndZerosCanBeDrawn(t *testing.T) {
	for _, axes := range []Axes{{}, {Log: true}} {
		drawn(t)(Steps(axes, nil))
		drawn(t)(Steps(axes, [][]float64{{0}}))
		drawn(t)(Bars(axes, nil))
	}
}

func TestAValueThatIsNotFiniteIsRefused(t *testing.T) {
	for _, value := range []float64{math.NaN(), math.Inf(1)} {
		_, err := Steps(Axes{Log: true}, [][]float64{{1, value}})
		if err == nil {
			t.Errorf("drew %v", value)
		}
	}
}
