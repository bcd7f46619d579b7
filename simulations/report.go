package simulations

import (
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/simulations/internal/engine"
	"github.com/usenetdht/usenetdht/simulations/internal/trace"
)

// A Report is what came of an [Experiment].
type Report struct {
	Lost     int       `json:"lost"` // by the first variant, in all its runs
	Trace    Trace     `json:"trace"`
	Variants []Variant `json:"variants"`

	experiment Experiment
	length     time.Duration
}

// Trace describes the failures. Where each seed has its own, it describes the first seed's.
type Trace struct {
	Name      string   `json:"name"`
	Synthetic bool     `json:"synthetic"`
	Notes     []string `json:"notes"` // what was assumed, and what was skipped
	trace.Facts
}

// A Variant is one way to run the cluster, and how it fared.
type Variant struct {
	Strategy     string `json:"strategy"`
	Replicas     int    `json:"replicas"`
	VirtualNodes int    `json:"virtual_nodes"`

	Lost         int `json:"lost"` // in all runs
	RunsWithLoss int `json:"runs_with_loss"`

	// These are means over the runs.
	Offline      float64 `json:"offline"`
	Availability float64 `json:"availability"`
	RepairBytes  float64 `json:"repair_bytes"`
	Waited       float64 `json:"waited"`   // writes that were deferred at any time
	Deferred     float64 `json:"deferred"` // writes that still were at the end
	Dropped      float64 `json:"spares_dropped"`

	// These are of the objects that were unexpired at the end of any run, lost or not.
	FewestCopies int     `json:"fewest_copies"`
	MeanCopies   float64 `json:"mean_copies"`
	UnderThree   float64 `json:"share_under_three_copies"`
	OverSeven    float64 `json:"share_over_seven_copies"`

	Runs []Run `json:"runs"`
}

// A Run is what came of one seed.
type Run struct {
	Seed uint64 `json:"seed"`
	engine.Result
}

func (v *Variant) summarize() {
	for _, r := range v.Runs {
		v.Lost += r.Lost
		v.RunsWithLoss += min(r.Lost, 1)
	}
	v.Offline = v.mean(func(r Run) float64 { return float64(r.Offline) })
	v.Availability = v.mean(func(r Run) float64 { return r.Availability })
	v.RepairBytes = v.mean(func(r Run) float64 { return float64(r.RepairBytes) })
	v.Waited = v.mean(func(r Run) float64 { return float64(r.Waited) })
	v.Deferred = v.mean(func(r Run) float64 { return float64(r.Deferred) })
	v.Dropped = v.mean(func(r Run) float64 { return float64(r.Dropped) })

	shares := v.copies()
	v.FewestCopies = max(0, slices.IndexFunc(shares, func(share float64) bool { return share > 0 }))
	for n, share := range shares {
		v.MeanCopies += float64(n) * share
		if n < 3 {
			v.UnderThree += share
		} else if n > 7 {
			v.OverSeven += share
		}
	}
}

func (v *Variant) mean(of func(Run) float64) (sum float64) {
	for _, r := range v.Runs {
		sum += of(r)
	}
	return sum / float64(len(v.Runs))
}

// copies returns the share of objects that ended with each number of copies.
func (v *Variant) copies() (shares []float64) {
	objects := 0
	for _, r := range v.Runs {
		shares = append(shares, make([]float64, max(0, len(r.Copies)-len(shares)))...)
		for n, count := range r.Copies {
			shares[n] += float64(count)
			objects += count
		}
	}
	for n := range shares {
		shares[n] /= float64(max(objects, 1))
	}
	return shares
}

// traffic returns the mean repair bytes in each interval.
func (v *Variant) traffic() []float64 {
	means := make([]float64, len(v.Runs[0].Traffic))
	for i := range means {
		means[i] = v.mean(func(r Run) float64 { return float64(r.Traffic[i]) })
	}
	return means
}
