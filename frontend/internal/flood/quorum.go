package flood

import (
	"errors"
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/chord"
)

// bootPatience is how long after its start a front end expects others to be starting too.
const bootPatience = 30 * time.Second

var errOutOfTouch = errors.New("this front end is not in touch with most sites")

// A response is what has become of a question to another front end.
type response int

const (
	absent  response = iota // it is down, or the call failed
	awaited                 // it counts as up, and has yet to answer
	answered
)

// A quorum counts sites by the responses of their front ends. Only sites that have a front
// end count. In a cluster of one site, each front end counts as a site, as it does for witnessing.
type quorum struct {
	sites   int
	heard   int // this one, and those at which some front end has answered
	unheard int // at which some front end has not
	awaited int // at which some front end that is up has not
}

func countSites(self chord.Node, others []chord.Member, responses []response) quorum {
	oneSite := !slices.ContainsFunc(others, func(m chord.Member) bool { return m.Site != self.Site })
	siteOf := func(n chord.Node) string {
		if oneSite {
			return n.ID.String()
		}
		return n.Site
	}
	sites := map[string][]response{siteOf(self): {answered}}
	for i, m := range others {
		sites[siteOf(m.Node)] = append(sites[siteOf(m.Node)], responses[i])
	}
	q := quorum{sites: len(sites)}
	for _, site := range sites {
		if slices.Contains(site, answered) {
			q.heard++
		}
		if slices.Contains(site, awaited) {
			q.awaited++
		}
		if slices.Contains(site, awaited) || slices.Contains(site, absent) {
			q.unheard++
		}
	}
	return q
}

// most reports whether most sites have answered. It is false while two sites that are up
// have not, since those can acknowledge articles between them.
func (q quorum) most() bool { return 2*q.heard > q.sites && q.awaited < 2 }

// knowsGroups reports whether enough sites have answered to say that a group does not exist.
func (f *Flooder) knowsGroups(q quorum) bool { return q.most() || f.config.Alone }

// knowsArticles reports whether enough sites have answered to say that an article does not exist.
//
// Each article is indexed at two sites. So either of two sites can do without the other,
// once it has heard that its own index is not a new one or an old copy.
//
// With front ends at two sites unheard, most sites speak for all, but not just after a start.
// After a power cut, the last articles are at only two front ends, which may be the last to boot.
func (f *Flooder) knowsArticles(q quorum) bool {
	switch {
	case f.config.Alone:
		return true
	case q.unheard < 2:
		return q.most() || f.caughtUp.IsOpen()
	}
	return q.most() && f.config.Now().Sub(f.started).Abs() > bootPatience
}
