package journal

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/usenetdht/usenetdht/internal/base/printable"
)

const (
	maxLatest = 12
	// maxReasons bounds what a peer that says something new each time can fill.
	maxReasons = 500
)

// A Refusal is a reason for which articles were refused, by this node or by a peer.
type Refusal struct {
	Kind   Kind // Refused or PeerRefused
	Via    Via
	Peer   string
	Reason string
}

// Refusals count articles. The zero Refusal stands for the reasons that there was no room for.
type Refusals map[Refusal]int64

// Add counts an event, if it is a refusal.
func (all Refusals) Add(e Event) {
	if e.Kind != Refused && e.Kind != PeerRefused {
		return
	}
	r := Refusal{Kind: e.Kind, Via: e.Via, Peer: e.Peer, Reason: gist(e.Detail)}
	if all[r] == 0 && len(all) >= maxReasons {
		r = Refusal{}
	}
	all[r]++
}

// Commonest returns the refusals, those of the most articles first.
func (all Refusals) Commonest() []Refusal {
	return slices.SortedFunc(maps.Keys(all), func(a, b Refusal) int {
		return cmp.Or(cmp.Compare(all[b], all[a]), cmp.Compare(a.Peer, b.Peer), cmp.Compare(a.Reason, b.Reason), cmp.Compare(a.Via, b.Via))
	})
}

var (
	// A label is a number that is part of the reason: that of a reply, or of a filter.
	label = regexp.MustCompile(`^(?:[45]\d\d|filter \d+)\b`)
	// particulars are quotations, and words with a digit, an @ or an inner dot in them.
	particulars = regexp.MustCompile(`(?:"(?:[^"\\]|\\.)*"?|[^\s(]*(?:[\d@]|\w\.\w)(?:\S*[^\s,;:)])?)`)
	ellipses    = regexp.MustCompile(`…(?:[ ,]*…)+`)
)

// gist leaves out of a reason what differs from article to article, such as dates, sizes and groups.
func gist(reason string) string {
	reason = printable.Text(strings.ToValidUTF8(reason[:min(len(reason), maxText)], ""))
	kept := label.FindString(reason)
	return kept + ellipses.ReplaceAllString(particulars.ReplaceAllString(reason[len(kept):], "…"), "…")
}

// Highlights are what has gone amiss since the journal was opened. They name no user, address or group.
type Highlights struct {
	Latest   []Event // newest first
	Refusals Refusals
}

type highlights struct {
	mu sync.Mutex
	Highlights
}

func (h *highlights) add(e Event) {
	switch e.Kind {
	case Refused, Deferred, Hidden, Cancelled, Purged, WrittenOff, PeerRefused, LoginFailed:
	default:
		return
	}
	e = e.Anonymous()
	h.mu.Lock()
	defer h.mu.Unlock()
	h.Refusals.Add(e)
	shown := Event{Time: e.Time, Kind: e.Kind, ID: e.ID[:min(len(e.ID), maxText)], Via: e.Via, Peer: e.Peer, Detail: e.Detail}
	h.Latest = slices.Insert(h.Latest[:min(len(h.Latest), maxLatest-1)], 0, shown)
}

func (h *highlights) purge(ids map[string]bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.Latest = slices.DeleteFunc(h.Latest, func(e Event) bool { return ids[e.ID] && e.Kind != Purged })
}

// Highlights returns the highlights as they are now.
func (j *Journal) Highlights() Highlights {
	h := &j.highlights
	h.mu.Lock()
	defer h.mu.Unlock()
	latest := slices.Clone(h.Latest)
	for i := range latest {
		latest[i].ID = printable.Text(latest[i].ID)
		latest[i].Detail = gist(latest[i].Detail)
	}
	return Highlights{Latest: latest, Refusals: maps.Clone(h.Refusals)}
}
