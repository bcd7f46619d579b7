package dashboard

import (
	"math"

	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

// A saving sets what was used against what a full copy at each site would have.
type saving struct {
	Used, Full int64
	Parts      int // the sites that would each hold a copy, or the nodes that would share a site's feed
}

// Saved returns the part of Full that was not used. It is 0 for less than a hundredth, and for a loss.
func (s saving) Saved() float64 {
	if saved := 1 - s.Ratio(); saved >= 0.01 {
		return saved
	}
	return 0
}

// Ratio returns Used over Full, or 1 if there is nothing to compare with.
func (s saving) Ratio() float64 {
	if s.Full == 0 {
		return 1
	}
	return float64(s.Used) / float64(s.Full)
}

// diskSaving covers the nodes that are up.
//
// No node knows the size of one whole copy, but each one's bytes over its share of the
// ring tell it. Spare copies, which are counted only now and then, make that too large and would
// pass for a saving, so the smallest answer is taken.
func diskSaving(status admin.Status, l layout) saving {
	var used, largest int64
	whole, sites := math.Inf(1), make(map[string]bool)
	for _, n := range status.Nodes {
		if n.State != admin.Up {
			continue
		}
		sites[n.Site] = true
		used += n.Bytes
		largest = max(largest, n.Bytes)
		if share := l.shares[n.ID]; share > 0 {
			whole = min(whole, float64(n.Bytes)/share)
		}
	}
	if !math.IsInf(whole, 1) {
		largest = max(largest, int64(math.Round(whole)))
	}
	return saving{Used: used, Full: largest * int64(len(sites)), Parts: len(sites)}
}

// trafficSaving covers what one front end has received since it started. The other
// nodes of its site receive too, so it is set against an equal part of the feed.
func trafficSaving(r admin.Readings, nodesAtSite int) saving {
	return saving{Used: r.News.StoredBytes + r.ClusterReceived, Full: r.News.AnnouncedBytes / int64(nodesAtSite), Parts: nodesAtSite}
}
