package simulations

import (
	"cmp"
	"context"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/usenetdht/usenetdht/simulations/internal/engine"
)

// mostAtOnce bounds the memory that runs take on a machine with many cores.
const mostAtOnce = 4

// Run carries out the experiment. It calls progress, which may be nil, from one goroutine at a time.
func (e Experiment) Run(ctx context.Context, progress func(done, total int)) (*Report, error) {
	if err := e.check(); err != nil {
		return nil, err
	}
	traceFor, err := e.traces()
	if err != nil {
		return nil, err
	}
	report := &Report{Variants: e.variants(), experiment: e}
	step := counter(len(report.Variants)*e.Runs*engine.Steps, progress)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(min(runtime.GOMAXPROCS(0), mostAtOnce))
	for run := range e.Runs {
		seed := e.Seed + uint64(run)
		t, err := traceFor(seed)
		if err == nil {
			err = context.Cause(ctx)
		}
		if err != nil {
			return nil, cmp.Or(group.Wait(), err)
		}
		if run == 0 {
			report.Trace = Trace{t.Name, t.Synthetic, append([]string{}, t.Notes...), t.Facts()}
			report.length = t.Length
		}
		for _, v := range report.Variants {
			group.Go(func() (err error) {
				v.Runs[run].Seed = seed
				v.Runs[run].Result, err = engine.Run(ctx, e.config(v, t, seed), step)
				return err
			})
		}
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	for i := range report.Variants {
		report.Variants[i].summarize()
	}
	report.Lost = report.Variants[0].Lost
	return report, nil
}

func (e Experiment) variants() (variants []Variant) {
	for _, strategy := range e.Strategies {
		for _, k := range e.Replicas {
			for _, points := range e.VirtualNodes {
				variants = append(variants, Variant{Strategy: strategy, Replicas: k, VirtualNodes: points, Runs: make([]Run, e.Runs)})
			}
		}
	}
	return variants
}

func counter(total int, progress func(done, total int)) (step func()) {
	var mu sync.Mutex
	done := 0
	return func() {
		mu.Lock()
		defer mu.Unlock()
		done++
		if progress != nil {
			progress(done, total)
		}
	}
}
