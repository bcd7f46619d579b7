package simulations_test

import (
	"context"
	"fmt"
	"time"

	"github.com/usenetdht/usenetdht/simulations"
)

// Compare a cluster that repairs with one that does not, over a year in which disks fail often.
func Example() {
	const day = 24 * time.Hour
	experiment := simulations.Experiment{
		Figures: &simulations.Figures{
			Sites:        4,
			Nodes:        12,
			Length:       365 * day,
			DiskFailures: simulations.Failures{PerYear: 2, Last: day},
		},
		Strategies:   []string{"passing-tone", "none"},
		Replicas:     []int{3},
		VirtualNodes: []int{8},
		Seed:         1,
		Runs:         1,
		Objects:      1000,
		ObjectSize:   1 << 20,
		Bandwidth:    10 << 20,
		Detection:    10 * time.Second,
		Round:        30 * time.Second,
	}
	report, err := experiment.Run(context.Background(), nil)
	if err != nil {
		panic(err)
	}
	for _, v := range report.Variants {
		fmt.Printf("%s: %d lost\n", v.Strategy, v.Lost)
	}
	// Output:
	// passing-tone: 0 lost
	// none: 246 lost
}
