package policy

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

const (
	maxOverridden = 4   // policies that a charter keeps, one for each side of a split
	maxQuoted     = 400 // characters of a policy in a notice
)

// Merge returns the policy that wins when two charters meet, and those that it has
// overridden: the ones that nobody replaced knowingly.
func Merge(a, b *clusterpb.Charter) (winner *clusterpb.Policy, overridden []*clusterpb.Policy) {
	all := slices.Concat([]*clusterpb.Policy{a.GetPolicy(), b.GetPolicy()}, a.GetOverridden(), b.GetOverridden())
	slices.SortFunc(all, Compare)
	slices.Reverse(all)
	all = slices.CompactFunc(all, same) // a copy that has lost its list of versions must not speak for the whole one
	for i, p := range all {
		replaced := slices.ContainsFunc(all[:i], func(greater *clusterpb.Policy) bool { return knewOf(greater, p) })
		if i > 0 && p != nil && !replaced && len(overridden) < maxOverridden {
			overridden = append(overridden, p)
		}
	}
	return all[0], overridden
}

// A Conflict is a policy that lost to another, which was set without knowledge of it.
type Conflict struct{ Loser, Winner *clusterpb.Policy }

// Conflicts returns those of a charter, but for any whose two sides say the same.
func Conflicts(charter *clusterpb.Charter) (conflicts []Conflict) {
	winner := charter.GetPolicy()
	for _, loser := range charter.GetOverridden() {
		if Decode(loser).String() != Decode(winner).String() {
			conflicts = append(conflicts, Conflict{loser, winner})
		}
	}
	return conflicts
}

// String tells an operator what was lost, and what to do.
func (c Conflict) String() string {
	lost := strings.NewReplacer("\n\n[[rule]]\n", "; ", "\n", ", ").Replace(strings.TrimSpace(Decode(c.Loser).String()))
	if characters := []rune(lost); len(characters) > maxQuoted {
		lost = string(characters[:maxQuoted]) + "... the log has the rest"
	}
	return fmt.Sprintf(`the cluster policy %s (%s) was overridden by one %s; to end this notice, run "usenetdht policy set" with the policy that you want`,
		origin(c.Loser), lost, origin(c.Winner))
}

func origin(p *clusterpb.Policy) string {
	if p.GetSetBy() == "" {
		return "from a node of the first release"
	}
	return fmt.Sprintf("set at %s on %s UTC", p.GetSetBy(), SetAt(p.GetVersion()).UTC().Format(time.DateTime))
}
