package dashboard

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

const (
	// spokes is the number of keys whose replica sets are drawn. The true arcs are thinner than a pixel.
	spokes = 96
	// The tracks, one for each copy, lie between these radii.
	outerRadius, innerRadius, trackGap = 98.0, 60.0, 3.0
	// colours is the number of site classes in the style sheet.
	colours = 10
)

// A layout is where copies go while the present nodes are up.
type layout struct {
	nodes  []chord.Node
	copies int
	shares map[chord.NodeID]float64 // the part of all keys that each node should hold
	paths  map[string]string        // each site's spokes
}

// layOut returns the layout for a status. It walks the ring only if that differs from the old one.
func layOut(status admin.Status, old layout) layout {
	l := layout{copies: status.Copies, shares: make(map[chord.NodeID]float64)}
	for _, n := range status.Nodes {
		if n.State == admin.Up {
			l.nodes = append(l.nodes, chord.Node{ID: n.ID, Site: n.Site, Points: n.VirtualNodes})
		}
	}
	if l.copies == old.copies && slices.Equal(l.nodes, old.nodes) {
		return old
	}
	view := chord.NewView(l.nodes)
	for first, last := range view.Arcs() {
		width := float64(binary.BigEndian.Uint64(last[:])-binary.BigEndian.Uint64(first[:])) / math.MaxUint64
		for _, n := range view.Replicas(last, l.copies) {
			l.shares[n.ID] += width
		}
	}
	l.paths = drawSpokes(view, l.copies)
	return l
}

func drawSpokes(view *chord.View, copies int) map[string]string {
	paths, track := make(map[string]string), (outerRadius-innerRadius+trackGap)/float64(copies)
	for i := range uint64(spokes) {
		var key chord.ID
		binary.BigEndian.PutUint64(key[:], math.MaxUint64/spokes*i)
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / spokes)
		for place, n := range view.Replicas(key, copies) {
			from := outerRadius - float64(place)*track
			to := from - track + trackGap
			paths[n.Site] += fmt.Sprintf("M%.1f %.1fL%.1f %.1f", from*sin, -from*cos, to*sin, -to*cos)
		}
	}
	return paths
}

// A site is one colour of the ring.
type site struct {
	Name      string
	Colour    int
	Path      string
	Share     float64 // of all articles
	Nodes, Up int
}

// sites returns every site, up or not, so that none changes colour when another fails.
func (l layout) sites(status admin.Status) (sites []site) {
	for _, n := range status.Nodes {
		i, found := findSite(sites, n.Site)
		if !found {
			sites = slices.Insert(sites, i, site{Name: n.Site, Path: l.paths[n.Site]})
		}
		sites[i].Share = min(1, sites[i].Share+l.shares[n.ID])
		sites[i].Nodes++
		if n.State == admin.Up {
			sites[i].Up++
		}
	}
	for i := range sites {
		sites[i].Colour = i % colours
	}
	return sites
}

func findSite(sites []site, name string) (int, bool) {
	return slices.BinarySearchFunc(sites, name, func(s site, name string) int { return strings.Compare(s.Name, name) })
}
