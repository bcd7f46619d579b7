package trace

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"time"
)

// Figures describe a cluster whose failures come independently, at steady rates.
type Figures struct {
	Sites, Nodes int // the nodes are dealt out to the sites in turn
	Length       time.Duration

	Outages      Failures // of each node
	DiskFailures Failures // of each node
	SiteOutages  Failures // of each site, all its nodes at once
}

// Failures are how often something fails, and how long it then stays down on average.
type Failures struct {
	PerYear float64
	Last    time.Duration
}

// Generate returns a synthetic trace.
func Generate(f Figures, seed uint64) (*Trace, error) {
	if err := f.check(); err != nil {
		return nil, err
	}
	random := rand.New(rand.NewPCG(seed, uint64(f.Nodes)))
	siteOutages := make([][]Span, f.Sites)
	for site := range siteOutages {
		siteOutages[site] = f.SiteOutages.draw(random, f.Length)
	}
	t := Trace{Name: "synthetic trace", Synthetic: true, Notes: []string{fmt.Sprintf(
		"Generated from yearly rates: outages of a node, %g; disk failures of a node, %g; outages of a site, %g.",
		f.Outages.PerYear, f.DiskFailures.PerYear, f.SiteOutages.PerYear)}}
	for i := range f.Nodes {
		site := i % f.Sites
		h := Host{Name: fmt.Sprint("node-", i+1), Site: fmt.Sprint("site-", site+1)}
		h.Outages = append(f.Outages.draw(random, f.Length), siteOutages[site]...)
		for _, s := range f.DiskFailures.draw(random, f.Length) {
			h.fail(s, true)
		}
		t.Hosts = append(t.Hosts, h)
	}
	return t.window(Span{0, f.Length}), nil
}

func (f Figures) check() error {
	switch {
	case f.Sites < 1 || f.Nodes < f.Sites || f.Nodes > maxHosts:
		return fmt.Errorf("cannot make %d sites of %d nodes: every site needs a node, and the most is %d", f.Sites, f.Nodes, maxHosts)
	case f.Length <= 0 || f.Length > maxLength:
		return errors.New("the length of a trace must be more than 0, and at most 100 years")
	}
	rate := 0.0
	for _, kind := range []Failures{f.Outages, f.DiskFailures, f.SiteOutages} {
		rate += kind.PerYear
		if !(kind.PerYear >= 0) || kind.Last < 0 { // NaN too
			return fmt.Errorf("%g failures a year that last %v: both must be 0 or more", kind.PerYear, kind.Last)
		}
	}
	if n := rate * float64(f.Nodes) * float64(f.Length) / float64(year); n > maxFailures {
		return fmt.Errorf("those rates make %.3g failures, and the most is %d; lower them, or shorten the trace", n, maxFailures)
	}
	return nil
}

// draw returns a Poisson process of failures, whose lengths are exponential.
func (f Failures) draw(random *rand.Rand, length time.Duration) (spans []Span) {
	for at := 0.0; f.PerYear > 0; {
		at += random.ExpFloat64() / f.PerYear * float64(year)
		if at >= float64(length) {
			break
		}
		end := min(at+random.ExpFloat64()*float64(f.Last), float64(forever))
		spans = append(spans, Span{time.Duration(at), time.Duration(end)})
	}
	return spans
}
