package custody

import (
	"slices"

	"github.com/usenetdht/usenetdht/chord"
)

// A Quorum is the copies that an object needs: k of them, at as many sites as there can be.
type Quorum struct{ k, sites int }

// QuorumAmong returns the quorum for k copies on some nodes.
func QuorumAmong(nodes []chord.Node, k int) Quorum {
	nodes = slices.DeleteFunc(slices.Clone(nodes), func(n chord.Node) bool { return n.Points == 0 })
	return Quorum{k: k, sites: countSites(nodes, k)}
}

// MetBy reports whether copies on these nodes are enough.
func (q Quorum) MetBy(holders []chord.Node) bool {
	return len(holders) >= q.k && countSites(holders, q.sites) == q.sites
}

// countSites counts no further than most.
func countSites(nodes []chord.Node, most int) (sites int) {
	for i, n := range nodes {
		if sites == most {
			break
		}
		if !slices.ContainsFunc(nodes[:i], func(other chord.Node) bool { return other.Site == n.Site }) {
			sites++
		}
	}
	return sites
}
