package admin

import (
	"fmt"
	"math"
	"slices"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"github.com/usenetdht/usenetdht/internal/base/printable"
	"github.com/usenetdht/usenetdht/internal/cluster/membership"
)

const (
	nearlyFull = 0.9
	// Recycling holds a node near nine tenths, so there only more than that is amiss.
	nearlyFullRecycling = 0.97
	// lowDisk is some way above the reserve at which a node stops storing.
	lowDisk = 1e9
	// maxNamed keeps a sentence short when a large site fails.
	maxNamed = 3
)

func findProblems(s Status, r Readings) []Problem {
	down := s.named(func(n NodeStatus) bool { return n.State == Down })
	causes := slices.Concat(nodesDown(s, down), slowDisks(s), wrongClocks(s, r), lackOfRoom(s, r))
	problems := slices.Concat(lost(s), causes)
	if r.Deferring != nil {
		deferring := Problem{Kind: Deferring, What: "Articles are being deferred: " + r.Deferring.Error()}
		if len(down) > 0 {
			deferring.Advice = "start " + series(down)
		} else if len(causes) > 0 { // disks, clocks or room
			deferring.Advice = causes[0].Advice
		}
		problems = slices.Insert(problems, 0, deferring)
	}
	problems = slices.Concat(problems, repairs(s), behind(s), failingPeers(r.Peers()))
	for _, concern := range r.Concerns {
		problems = append(problems, Problem{Kind: Concern, What: s.Node + ": " + concern})
	}
	for i := range problems {
		problems[i].What = printable.Text(problems[i].What)
	}
	return problems
}

func lost(s Status) []Problem {
	var most int64
	for _, n := range s.Nodes {
		most = max(most, n.Lost)
	}
	if most == 0 {
		return nil
	}
	what := fmt.Sprintf("At least %s %s lost every copy", humanize.Comma(most), english.PluralWord(int(most), "article has", "articles have"))
	listing := s.named(func(n NodeStatus) bool { return n.Lost > 0 })
	return []Problem{{Lost, what, fmt.Sprintf(`run "usenetdht audit" at %s`, series(listing))}}
}

func nodesDown(s Status, down []string) []Problem {
	switch {
	case len(down) == 0:
		return nil
	case slices.ContainsFunc(s.Nodes, func(n NodeStatus) bool { return n.Unreachable }):
		what := fmt.Sprintf("%s %s down, and some articles have no copy elsewhere", series(down), english.PluralWord(len(down), "is", "are"))
		return []Problem{{NodesDown, what, `start what you can, since "usenetdht node remove" gives those articles up`}}
	case len(down) == 1:
		return []Problem{{NodesDown, down[0] + " is down", fmt.Sprintf(`start it, or if it is gone for good, run "usenetdht node remove %s"`, down[0])}}
	}
	return []Problem{{NodesDown, series(down) + " are down", `start them or mend the network, and run "usenetdht node remove" for any that are gone for good`}}
}

func slowDisks(s Status) []Problem {
	slow := s.named(func(n NodeStatus) bool { return n.State == Up && n.DiskDelay > 0 })
	if len(slow) == 0 {
		return nil
	}
	what := fmt.Sprintf("%s %s a disk that is slow or hangs", series(slow), english.PluralWord(len(slow), "has", "have"))
	return []Problem{{SlowDisk, what, "check the disk of " + series(slow)}}
}

func wrongClocks(s Status, r Readings) []Problem {
	wrong := s.named(func(n NodeStatus) bool {
		return n.State == Up && math.Abs(n.ClockOffset) > membership.ClockTolerance.Seconds()
	})
	if r.ClockDisputed { // it is outvoted, or at best one of two
		wrong = append([]string{s.Node}, wrong...)
	}
	if len(wrong) == 0 {
		return nil
	}
	what := fmt.Sprintf("Clocks differ by over %.0f minutes", membership.ClockTolerance.Minutes())
	return []Problem{{WrongClock, what, "check the time on " + series(wrong)}}
}

func lackOfRoom(s Status, r Readings) (problems []Problem) {
	limit, advice := nearlyFull, "add capacity, shorten retention, or let the policy recycle"
	if r.Policy.OnFull == "recycle" {
		limit, advice = nearlyFullRecycling, "add capacity, or keep fewer articles for ever"
	}
	if full := s.named(func(n NodeStatus) bool { return n.Fill() >= limit }); len(full) > 0 {
		what := fmt.Sprintf("%s %s at least %.0f%% full", series(full), english.PluralWord(len(full), "is", "are"), 100*limit)
		problems = append(problems, Problem{NearlyFull, what, advice})
	}
	for _, n := range s.Nodes {
		if n.CompactionTrouble != "" {
			what := fmt.Sprintf("%s cannot make room (%s)", n.Name, n.CompactionTrouble)
			problems = append(problems, Problem{NearlyFull, what, "if that lasts, see the log of " + n.Name})
		}
	}
	if full := s.named(func(n NodeStatus) bool { return n.DiskFull }); len(full) > 0 {
		what := fmt.Sprintf("%s %s a disk with no room for articles", series(full), english.PluralWord(len(full), "has", "have"))
		problems = append(problems, Problem{NearlyFull, what, "make room on the disk of " + series(full)})
	}
	if r.DiskFree != nil && *r.DiskFree < lowDisk {
		what := fmt.Sprintf("The disk of %s has only %s free", s.Node, humanize.Bytes(*r.DiskFree))
		problems = append(problems, Problem{NearlyFull, what, "make room on the disk of " + s.Node})
	}
	return problems
}

func repairs(s Status) (problems []Problem) {
	if i := slices.IndexFunc(s.Nodes, func(n NodeStatus) bool { return n.RepairTrouble != "" }); i >= 0 {
		held := s.named(func(n NodeStatus) bool { return n.RepairTrouble != "" })
		what := fmt.Sprintf("Repair is held up on %s (%s)", series(held), s.Nodes[i].RepairTrouble)
		problems = append(problems, Problem{Repairing, what, "if that lasts, see the log of " + held[0]})
	}
	var backlog int64
	for _, n := range s.Nodes {
		backlog += n.Backlog
	}
	if backlog > 0 {
		what := fmt.Sprintf("Repair has %s %s yet to make", humanize.Comma(backlog), english.PluralWord(int(backlog), "copy", "copies"))
		problems = append(problems, Problem{Repairing, what, "stop no node until it has finished"})
	}
	if unconfirmed := s.named(func(n NodeStatus) bool { return n.Unconfirmed }); len(unconfirmed) > 0 && len(problems) == 0 {
		what := "Repair has yet to confirm the copies on " + series(unconfirmed)
		problems = append(problems, Problem{Repairing, what, "stop no node until it has"})
	}
	return problems
}

func behind(s Status) (problems []Problem) {
	for _, n := range s.Nodes {
		if n.Behind != "" {
			problems = append(problems, Problem{Behind, fmt.Sprintf("%s may lack articles (%s)", n.Name, n.Behind), "if that lasts, see its log"})
		}
	}
	return problems
}

func failingPeers(peers Peers) (problems []Problem) {
	for _, p := range peers {
		if p.Trouble != "" {
			what := fmt.Sprintf("The peer %s cannot be fed (%s)", p.Name, p.Trouble)
			problems = append(problems, Problem{PeerFailing, what, "check its [[peer]] table, or ask its operator"})
		}
	}
	return problems
}

// named returns the names of the nodes that match.
func (s Status) named(match func(NodeStatus) bool) (names []string) {
	for _, n := range s.Nodes {
		if match(n) {
			names = append(names, n.Name)
		}
	}
	return names
}

func series(names []string) string {
	if more := len(names) - maxNamed; more > 1 {
		names = append(names[:maxNamed:maxNamed], fmt.Sprint(more, " more"))
	}
	return english.WordSeries(names, "and")
}
