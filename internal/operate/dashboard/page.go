package dashboard

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/usenetdht/usenetdht/internal/cluster/policy"
	"github.com/usenetdht/usenetdht/internal/news/journal"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

// listLength is how many refusals and events are shown.
const listLength = 6

// A page is all that the template shows.
type page struct {
	admin.Status
	Readings admin.Readings

	Sites         []site
	Rows          []row
	Up            int
	Repairing     bool // and so the nodes' sizes do not tell that of a whole copy
	Rules         []rule
	Disk, Traffic saving
	Spans         []span
	Span          span
	Charts        []chart
	Refusals      []admin.Refusal
	Events        []journal.Event
}

// A row is one node.
type row struct {
	admin.NodeStatus
	Colour int
	Holds  float64 // seconds of its share of the feed that fit its capacity; 0 if not known
}

// A rule is one rule of the cluster policy, in words.
type rule struct{ Which, Keep string }

func (d *Dashboard) page(ctx context.Context, span int) page {
	status, layout := d.survey(ctx)
	readings, now := d.node.Readings(), time.Now()
	p := page{Status: status, Readings: readings, Sites: layout.sites(status), Disk: diskSaving(status, layout), Spans: spans[:], Span: spans[span]}

	p.Refusals = admin.CommonestRefusals(readings.Highlights.Refusals, listLength)
	p.Events = readings.Highlights.Latest[:min(len(readings.Highlights.Latest), listLength)]

	var ownShare float64
	for _, n := range status.Nodes {
		if n.Name == status.Node {
			ownShare = layout.shares[n.ID]
		}
	}
	rate := feedRate(d.history.until(now, readings, len(spans)-1), ownShare)
	for _, n := range status.Nodes {
		i, _ := findSite(p.Sites, n.Site)
		r := row{NodeStatus: n, Colour: p.Sites[i].Colour}
		if intake := rate * layout.shares[n.ID]; intake > 0 {
			r.Holds = float64(n.Capacity) / intake
		}
		p.Repairing = p.Repairing || n.Backlog > 0
		p.Rows = append(p.Rows, r)
		if n.State == admin.Up {
			p.Up++
		}
	}
	for _, r := range readings.Policy.Rules {
		p.Rules = append(p.Rules, describeRule(r))
	}

	span = d.history.finest(span)
	samples := d.history.until(now, readings, span)
	if readings.News != nil {
		own, _ := findSite(p.Sites, status.Site)
		p.Traffic = trafficSaving(readings, p.Sites[own].Nodes)
		p.Charts = append(p.Charts,
			drawChart("Articles sent to this node", samples, spans[span], received, stored, deferred),
			drawChart("The whole feed", samples, spans[span], feed))
	}
	if readings.Store != nil {
		p.Charts = append(p.Charts, drawChart("Repairs at this node", samples, spans[span], repaired))
	}
	return p
}

// feedRate returns the bytes a second that enter the cluster. A node without an index
// tells that from the growth of its share.
func feedRate(samples []sample, ownShare float64) float64 {
	first, last := samples[0], samples[len(samples)-1]
	size := float64(last.feedBytes - first.feedBytes)
	if size == 0 && ownShare > 0 {
		size = float64(last.written-first.written) / ownShare
	}
	return size / max(1, last.at.Sub(first.at).Seconds())
}

func describeRule(r policy.FileRule) rule {
	which := []string{r.Groups}
	for _, bound := range []struct {
		given bool
		text  string
	}{
		{r.MinSize > 0, "from " + humanize.Bytes(uint64(r.MinSize))},
		{r.MaxSize > 0, "up to " + humanize.Bytes(uint64(r.MaxSize))},
		{r.MinCrossposts > 0, fmt.Sprintf("in %d groups or more", r.MinCrossposts)},
		{r.MaxCrossposts > 0, fmt.Sprintf("in %d groups or fewer", r.MaxCrossposts)},
	} {
		if bound.given {
			which = append(which, bound.text)
		}
	}
	return rule{strings.Join(which, ", "), r.Keep}
}

// HitRate returns the part of the reads of other nodes' articles that the cache answered.
func (p page) HitRate() float64 {
	news := p.Readings.News
	return float64(news.ReadsCached) / float64(max(1, news.ReadsCached+news.ReadsFetched))
}

// MixedVersions reports whether any member is known to run another version than this node.
func (p page) MixedVersions() bool {
	return slices.ContainsFunc(p.Nodes, func(n admin.NodeStatus) bool {
		return n.Version != admin.UnknownVersion && n.Version != cmp.Or(p.Version, admin.Unversioned)
	})
}

// Ago spells how long ago something happened.
func (p page) Ago(t time.Time) string { return period(max(time.Since(t).Seconds(), 0)) + " ago" }
