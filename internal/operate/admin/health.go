package admin

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/usenetdht/usenetdht/internal/config"
)

// Health is whether an operator has anything to do, or to wait for. Healthy is never a default:
// it needs every storage node to have confirmed its copies, and every front end to have caught up.
type Health struct {
	State    HealthState `json:"state"`
	Summary  string      `json:"summary"`  // one sentence: the first problem, if there is one
	Problems []Problem   `json:"problems"` // the gravest first
}

// A HealthState is Health in a word.
type HealthState string

// The states of health.
const (
	Healthy   HealthState = "healthy"
	Attention HealthState = "attention"
)

// A Problem is something amiss, and what to do about it.
type Problem struct {
	Kind   ProblemKind `json:"kind"`
	What   string      `json:"what"`
	Advice string      `json:"advice,omitempty"`
}

// A ProblemKind is what programs tell problems apart by.
type ProblemKind string

// The kinds of problem.
const (
	Deferring   ProblemKind = "deferring"
	Lost        ProblemKind = "lost"
	NodesDown   ProblemKind = "down"
	SlowDisk    ProblemKind = "disk"
	WrongClock  ProblemKind = "clock"
	NearlyFull  ProblemKind = "full"
	Repairing   ProblemKind = "repair"
	Behind      ProblemKind = "behind"
	PeerFailing ProblemKind = "peer"
	Concern     ProblemKind = "note"
)

// ProblemKinds returns every kind, the gravest first.
func ProblemKinds() []ProblemKind {
	return []ProblemKind{Deferring, Lost, NodesDown, SlowDisk, WrongClock, NearlyFull, Repairing, Behind, PeerFailing, Concern}
}

// String returns the problem as a sentence.
func (p Problem) String() string {
	sentence := p.What
	if p.Advice != "" {
		sentence += "; " + p.Advice
	}
	return strings.TrimSuffix(sentence, ".") + "."
}

// Others returns the problems that the summary leaves out.
func (h Health) Others() []Problem { return h.Problems[min(1, len(h.Problems)):] }

// Judge returns the health of a cluster, from its status and the readings of the node that was asked.
func Judge(s Status, r Readings) Health {
	problems := findProblems(s, r)
	if len(problems) > 0 {
		return Health{Attention, problems[0].String(), problems}
	}
	sites := make(map[string]bool)
	storing := make(map[string]bool)
	indexing := make(map[string]bool)
	stores := 0
	for _, n := range s.Nodes {
		sites[n.Site] = true
		if n.VirtualNodes > 0 {
			storing[n.Site] = true
			stores++
		}
		if slices.Contains(n.Roles, config.Frontend) {
			indexing[n.Site] = true
		}
	}
	where := ""
	switch {
	case len(sites) == 1:
	case len(storing) == 1:
		where = ", at one site only"
	case len(indexing) == 1:
		where = ", indexed at one site only"
	}
	summary := fmt.Sprintf("All is well: %s at %s, keeping %s of each article%s.",
		english.Plural(len(s.Nodes), "node", ""),
		english.Plural(len(sites), "site", ""),
		english.Plural(min(s.Copies, stores), "copy", "copies"),
		where)
	return Health{State: Healthy, Summary: summary}
}
