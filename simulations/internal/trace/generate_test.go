package trace

import (
	"math"
	"reflect"
	"slices"
	"testing"
	"time"
)

func TestPlanetLabHasThePapersFigures(t *testing.T) {
	for seed := range uint64(3) {
		trace := PlanetLab(seed)
		f := trace.Facts()
		got := []int{f.Hosts, int(f.Days), f.Outages, f.DiskFailures, f.KeptDisk, f.NeverFailed, f.WorstBurst(), int(math.Round(f.MeanUp))}
		if want := []int{632, 365, 21_255, 219, 466, 56, 9, 490}; !slices.Equal(got, want) || !trace.Synthetic {
			t.Errorf("seed %d: got %v, want %v", seed, got, want)
		}
	}
}

// Were the same hosts up at both ends, whatever was written at the start would be in reach at the end.
func TestPlanetLabEndsUnlikeItBegins(t *testing.T) {
	var atStart, atEnd, atBoth int
	for _, host := range PlanetLab(1).Hosts {
		first := slices.ContainsFunc(host.Outages, func(s Span) bool { return s.holds(0) })
		last := slices.ContainsFunc(host.Outages, func(s Span) bool { return s.holds(year) })
		for count, holds := range map[*int]bool{&atStart: first, &atEnd: last, &atBoth: first && last} {
			if holds {
				*count++
			}
		}
	}
	if min(atStart, atEnd) < 110 || max(atStart, atEnd) > 175 || atBoth > 100 {
		t.Errorf("%d hosts are down at the start, %d at the end and %d at both; want about 142, 142 and far fewer", atStart, atEnd, atBoth)
	}
}

func TestGenerateKeepsToItsFigures(t *testing.T) {
	figures := Figures{Sites: 10, Nodes: 100, Length: 10 * year, Outages: Failures{10, 24 * time.Hour}, DiskFailures: Failures{PerYear: 1}}
	trace, err := Generate(figures, 1)
	again, _ := Generate(figures, 1)
	if err != nil || !reflect.DeepEqual(trace, again) {
		t.Fatalf("one seed gave two traces, or %v", err)
	}
	near := func(got, want float64) bool { return math.Abs(got/want-1) < 0.1 }
	if f := trace.Facts(); f.Sites != 10 || !near(float64(f.Outages), 10_000) || !near(float64(f.DiskFailures), 1000) || !near(100-f.MeanUp, 100*10.0/365) {
		t.Errorf("got %+v", f)
	}
}

func TestASiteOutageTakesAllItsNodes(t *testing.T) {
	trace, err := Generate(Figures{Sites: 2, Nodes: 4, Length: year, SiteOutages: Failures{20, time.Hour}}, 1)
	if err != nil {
		t.Fatal(err)
	}
	for _, a := range trace.Hosts {
		for _, b := range trace.Hosts {
			if slices.Equal(a.Outages, b.Outages) != (a.Site == b.Site) {
				t.Errorf("%s at %s: %v\n%s at %s: %v", a.Name, a.Site, a.Outages, b.Name, b.Site, b.Outages)
			}
		}
	}
}

func TestBursts(t *testing.T) {
	// The windows that begin at 0, 1, 7, 8 and 30 hours hold 3, 3, 2, 1 and 1 failures.
	if got := bursts([]time.Duration{30 * h, 0, h, 7 * h, 8 * h}); !slices.Equal(got, []int{0, 2, 1, 2}) {
		t.Errorf("got %v", got)
	}
}
