package trace

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sort"
	"time"
)

// What section 6.2 of the paper says of its trace.
const (
	paperHosts       = 632
	paperOutages     = 21_255
	paperDisks       = 219
	paperKeptDisk    = 466
	paperNeverFailed = 56
	paperWorstBurst  = 9
	paperMeanUp      = 490
)

// What it does not say. The spreads are those of log-normal distributions.
const (
	hostSpread   = 1    // of how prone a host is to outages
	lengthSpread = 2    // of how long an outage lasts: most are short, and a few take months
	mostDown     = 0.95 // of the year, for any one host
)

// PlanetLab returns a synthetic year that has the figures of the paper's trace.
// Hosts fail independently, except in one burst of disk failures.
func PlanetLab(seed uint64) *Trace {
	random := rand.New(rand.NewPCG(seed, paperHosts))
	fates := drawFates(random)
	scale := fitDowntime(fates)
	hosts := make([]Host, paperHosts)
	for i := range hosts {
		hosts[i].Name = fmt.Sprintf("host-%03d", i+1)
		if i < len(fates) {
			hosts[i].Outages = fates[i].layOut(random, fates[i].downShare(scale))
		}
	}
	for {
		// Eight hours may have too few failures for the burst, or a tenth disk may fail in them.
		t := Trace{Name: "synthetic PlanetLab year", Synthetic: true, Hosts: slices.Clone(hosts), Notes: []string{
			"Generated to the figures that the UsenetDHT paper gives for its PlanetLab trace; it is not that trace.",
		}}
		loseDisks(random, t.Hosts[:len(fates)])
		if whole := t.window(Span{0, year}); whole.Facts().WorstBurst() == paperWorstBurst {
			return whole
		}
	}
}

// A fate is the lengths of a host's failures, in no unit.
type fate []float64

// drawFates deals the failures out to the hosts that have any.
func drawFates(random *rand.Rand) []fate {
	fates, proneness := make([]fate, paperHosts-paperNeverFailed), make([]float64, paperHosts-paperNeverFailed)
	for host := range proneness {
		proneness[host] = math.Exp(hostSpread * random.NormFloat64())
	}
	for i := range paperOutages + paperDisks {
		host := i
		if i >= len(fates) {
			host = pick(random, proneness)
		}
		fates[host] = append(fates[host], math.Exp(lengthSpread*random.NormFloat64()))
	}
	return fates
}

func (f fate) downShare(scale float64) float64 { return min(scale*sum(f), mostDown) }

// fitDowntime returns the unit of length, in years, at which the paper's number of hosts are up.
func fitDowntime(fates []fate) float64 {
	const steps = 1 << 30
	return float64(sort.Search(steps, func(step int) bool {
		up := float64(paperHosts)
		for _, f := range fates {
			up -= f.downShare(float64(step) / steps)
		}
		return up <= paperMeanUp
	})) / steps
}

// layOut spaces the failures at random. Each end of the year is like any other
// instant: it may fall part-way through an outage, and more likely a long one.
func (f fate) layOut(random *rand.Rand, downShare float64) (outages []Span) {
	lengths, gaps := slices.Clone(f), make([]float64, len(f)+1)
	for i := range gaps {
		gaps[i] = random.ExpFloat64()
	}
	endsDown := random.Float64() < downShare
	if endsDown {
		cut, last := pick(random, f), len(f)-1
		lengths[cut] = f[last]
		lengths[last] = f[cut] * random.Float64()
		gaps[last+1] = 0
	}
	if random.Float64() < downShare {
		lengths = slices.Insert(lengths, 0, f[pick(random, f)]*random.Float64())
		gaps = slices.Insert(gaps, 0, 0)
	}
	down, up := float64(year)*downShare/sum(lengths), float64(year)*(1-downShare)/sum(gaps)
	var at time.Duration
	for i, length := range lengths {
		from := at + time.Duration(up*gaps[i])
		at = from + time.Duration(down*length)
		outages = append(outages, Span{from, at})
	}
	if endsDown {
		outages[len(outages)-1].To = forever
	}
	return outages
}

// loseDisks chooses the failures that take the disk with them.
func loseDisks(random *rand.Rand, hosts []Host) {
	var unlucky []*Host
	lose := func(h *Host, s Span) bool {
		if s.From == 0 || slices.Contains(h.Wipes, Wipe{At: s.From}) {
			return false
		}
		h.Wipes = append(h.Wipes, Wipe{At: s.From})
		if len(h.Wipes) == 1 {
			unlucky = append(unlucky, h)
		}
		return true
	}
	burst, lost := time.Duration(random.Int64N(int64(year-burstWindow))), 0
	for _, i := range random.Perm(len(hosts)) {
		h := &hosts[i]
		at := slices.IndexFunc(h.Outages, func(s Span) bool { return Span{burst, burst + burstWindow}.holds(s.From) })
		if at >= 0 && lost < paperWorstBurst && lose(h, h.Outages[at]) {
			lost++
		}
	}
	for lost < paperDisks {
		h := &hosts[random.IntN(len(hosts))]
		if len(unlucky) == paperHosts-paperKeptDisk {
			h = unlucky[random.IntN(len(unlucky))]
		}
		if lose(h, h.Outages[random.IntN(len(h.Outages))]) {
			lost++
		}
	}
}

// pick returns an index, with a chance in proportion to its weight.
func pick(random *rand.Rand, weights []float64) int {
	left := sum(weights) * random.Float64()
	for i, weight := range weights {
		left -= weight
		if left < 0 {
			return i
		}
	}
	return len(weights) - 1
}

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}
