package engine

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/simulations/internal/trace"
)

func TestRepairWaitsForACleanStop(t *testing.T) {
	for name, c := range map[string]struct {
		failures []string
		change   func(*Config)
		want     []int // the seconds at which repairs arrive
		lost     int
	}{
		"a restart within the delay costs nothing": {
			failures: []string{"outage,a,100,299"},
		},
		"nor do two that overlap": {
			failures: []string{"outage,a,100,250", "outage,c,150,300"},
		},
		"repair begins when the delay has passed": {
			failures: []string{"outage,a,100,600"}, want: []int{310, 320, 330},
		},
		"each stop has the whole delay": {
			failures: []string{"outage,a,100,250", "outage,a,260"}, want: []int{470, 480, 490},
		},
		"with no delay, it need not even notice": {
			failures: []string{"outage,a,100,600"}, change: func(c *Config) { c.RepairDelay = 0 }, want: []int{110, 120, 130},
		},
		"eager repair never waits": {
			failures: []string{"outage,a,100,600"}, change: func(c *Config) { c.Strategy = Eager }, want: []int{110, 120, 130},
		},
		"a lost disk is no clean stop": {
			failures: []string{"disk,a,100"}, want: []int{115, 125, 135},
		},
		"a crash elsewhere ends the wait": {
			failures: []string{"outage,a,100,250", "disk,d,150"}, want: []int{165, 175, 185},
		},
		"so does another node that overstays": {
			failures: []string{"outage,d,50", "outage,a,200,350"}, want: []int{260, 270, 280},
		},
		"a crash that has been repaired does not": {
			failures: []string{"disk,a,100", "outage,c,140,300"}, want: []int{115, 125, 135},
		},
		"one that is being repaired does": { // c has one object, and d takes over
			failures: []string{"disk,a,100", "outage,c,116,300"}, want: []int{115, 126, 136, 146, 310, 320},
		},
		"the wait can cost the objects": {
			failures: []string{"outage,a,100", "disk,a,150", "disk,b,200"}, lost: 3,
		},
		"which repair at once would have saved": {
			failures: []string{"outage,a,100", "disk,a,150", "disk,b,200"}, change: func(c *Config) { c.CleanStops = 0 },
			want: []int{115, 125, 135, 215, 225, 235},
		},
	} {
		config := byHand(t, PassingTone, c.failures...)
		config.CleanStops = 1
		config.RepairDelay = 200 * time.Second
		if c.change != nil {
			c.change(&config)
		}
		r := run(t, config)
		if got := arrivals(r, config); !slices.Equal(got, c.want) || r.Lost != c.lost {
			t.Errorf("%s: repairs at %v and %d lost, want %v and %d", name, got, r.Lost, c.want, c.lost)
		}
	}
}

func TestTheShareOfCleanStopsIsDrawnBySite(t *testing.T) {
	s := &simulation{Config: Config{Seed: 1, CleanStops: 0.3}}
	clean := 0
	for i := range 2000 {
		site := fmt.Sprint(i % 10)
		outage := trace.Span{From: time.Duration(i/10) * time.Hour}
		drawn := s.clean(trace.Host{Name: "a", Site: site}, outage)
		if drawn != s.clean(trace.Host{Name: "b", Site: site}, outage) {
			t.Fatal("two nodes of a site stop together, and only one of them cleanly")
		}
		if drawn {
			clean++
		}
	}
	if clean < 540 || clean > 660 { // three standard deviations
		t.Errorf("%d of 2,000 stops are clean, want about 600", clean)
	}
}
