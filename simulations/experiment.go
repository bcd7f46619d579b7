package simulations

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/simulations/internal/engine"
	"github.com/usenetdht/usenetdht/simulations/internal/trace"
)

// An Experiment is a run for each combination of strategy, copies, virtual nodes and seed.
type Experiment struct {
	// The failures come from a file, or from figures. With neither, they are a
	// synthetic year that has the figures of the paper's PlanetLab trace.
	TraceFile string
	Systems   []int // of the LANL file; none for all
	Figures   *Figures
	Skip      time.Duration // of the trace's beginning

	Strategies   []string // passing-tone, none, eager or oracle
	Replicas     []int
	VirtualNodes []int
	Seed         uint64 // of the first run; each further run takes the next
	Runs         int

	Objects      int // written at the start
	WritesPerDay float64
	ObjectSize   int64
	Retention    time.Duration // 0 for ever

	Bandwidth int64         // bytes a second for repairs, into each node and out of each node
	Detection time.Duration // from a failure until the others notice
	Round     time.Duration // between rounds of maintenance

	Capacity int64 // bytes that each node can hold; 0 for no limit
	// KeepSpares has nodes keep their spare copies however full they are, and wait for room when
	// they cannot hold their share. A real cluster does so while any member runs the first release.
	KeepSpares bool
	// CleanStops is the share of outages, from 0 to 1, that begin with a clean stop. The seed picks
	// them. The others are crashes, and so is every loss of a disk.
	CleanStops  float64
	RepairDelay time.Duration // how long Passing Tone waits for a node that has stopped cleanly
}

type (
	// Figures describe a cluster whose failures come independently, at steady rates.
	Figures = trace.Figures
	// Failures are how often something fails, and how long it then stays down on average.
	Failures = trace.Failures
)

// Limits that keep one run within a few gigabytes.
const (
	maxReplicas = 10
	maxRuns     = 10_000
	maxObjects  = 5_000_000
	maxPoints   = 20_000_000
)

const (
	day  = 24 * time.Hour
	year = 365 * day
)

func (e Experiment) check() error {
	for _, name := range e.Strategies {
		if !engine.Strategy(name).Known() {
			return fmt.Errorf("%q is not a strategy; choose from passing-tone, none, eager and oracle", name)
		}
	}
	switch {
	case len(e.Strategies) == 0 || len(e.Replicas) == 0 || len(e.VirtualNodes) == 0:
		return errors.New("give at least one strategy, one number of replicas and one number of virtual nodes")
	case e.TraceFile != "" && e.Figures != nil:
		return errors.New("give a trace file or the figures to generate one, not both")
	case e.TraceFile == "" && len(e.Systems) > 0:
		return errors.New("only the LANL file has systems to choose from; give it as the trace")
	case e.Objects == 0 && e.WritesPerDay == 0:
		return errors.New("there is nothing to store; give some objects, or some writes")
	case e.ObjectSize < 1 || e.Bandwidth < 1 || float64(e.ObjectSize)/float64(e.Bandwidth) > year.Seconds():
		return errors.New("the object size and the bandwidth must be more than 0, and one object must take less than a year to send")
	case e.Capacity != 0 && e.Capacity < e.ObjectSize:
		return fmt.Errorf("a capacity of %v holds no object of %v; give a larger one, or 0 for no limit", config.Size(e.Capacity), config.Size(e.ObjectSize))
	}
	faults := []error{
		within("replicas", 1, maxReplicas, e.Replicas...),
		within("virtual nodes", 1, chord.MaxPoints, e.VirtualNodes...),
		within("runs", 1, maxRuns, e.Runs),
		within("objects", 0, maxObjects, e.Objects),
		within("writes a day", 0, 1e12, e.WritesPerDay),
		within("the retention, in years,", 0, 100, float64(e.Retention)/float64(year)),
		within("the detection delay, in days,", 0, 365, e.Detection.Hours()/24),
		within("the round, in seconds,", 0.001, year.Seconds(), e.Round.Seconds()),
		within("the share of clean stops", 0, 1, e.CleanStops),
		within("the repair delay, in days,", 0, 365, e.RepairDelay.Hours()/24),
	}
	return cmp.Or(faults...) // the first is enough
}

func within[N int | float64](what string, least, most N, values ...N) error {
	for _, v := range values {
		if v < least || v > most || math.IsNaN(float64(v)) {
			return fmt.Errorf("%s must be from %s to %s, not %v", what, humanize.Commaf(float64(least)), humanize.Commaf(float64(most)), v)
		}
	}
	return nil
}

// traces returns the function that gives each seed its trace.
func (e Experiment) traces() (func(seed uint64) (*trace.Trace, error), error) {
	switch {
	case e.Figures != nil:
		return func(seed uint64) (*trace.Trace, error) { return e.trim(trace.Generate(*e.Figures, seed)) }, nil
	case e.TraceFile == "":
		return func(seed uint64) (*trace.Trace, error) { return e.trim(trace.PlanetLab(seed), nil) }, nil
	}
	t, err := e.trim(trace.Read(e.TraceFile, e.Systems))
	return func(uint64) (*trace.Trace, error) { return t, nil }, err
}

// trim skips the beginning of a trace, and checks that the rest is within the limits. It passes
// on the error of the call that made the trace.
func (e Experiment) trim(t *trace.Trace, err error) (*trace.Trace, error) {
	if err != nil {
		return nil, err
	}
	if t, err = t.Skip(e.Skip); err != nil {
		return nil, err
	}
	facts := t.Facts()
	if n := float64(e.Objects) + e.WritesPerDay*facts.Days; n > maxObjects {
		return nil, fmt.Errorf("that makes %.3g objects, and the most is %d; write fewer and larger ones", n, maxObjects)
	}
	if n := (facts.Hosts + facts.DiskFailures) * slices.Max(e.VirtualNodes); n > maxPoints {
		return nil, fmt.Errorf("that makes %d virtual nodes in all, and the most is %d; give each node fewer", n, maxPoints)
	}
	return t, nil
}

func (e Experiment) config(v Variant, t *trace.Trace, seed uint64) engine.Config {
	return engine.Config{
		Trace:        t,
		Seed:         seed,
		Strategy:     engine.Strategy(v.Strategy),
		Replicas:     v.Replicas,
		Points:       v.VirtualNodes,
		Objects:      e.Objects,
		WritesPerDay: e.WritesPerDay,
		ObjectSize:   e.ObjectSize,
		Retention:    e.Retention,
		Bandwidth:    e.Bandwidth,
		Detection:    e.Detection,
		Round:        e.Round,
		Capacity:     e.Capacity,
		KeepSpares:   e.KeepSpares,
		CleanStops:   e.CleanStops,
		RepairDelay:  e.RepairDelay,
	}
}
