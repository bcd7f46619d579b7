package custody

import (
	"testing"

	"github.com/usenetdht/usenetdht/chord"
)

func TestRepairWaitsForARestOnlyWhileNothingElseIsMissing(t *testing.T) {
	// Each step has a letter for each node: up, resting, crashed, draining, or a space once it is removed.
	for history, waits := range map[[3]string]bool{
		{"uuu", "uur", "uur"}: true,
		{"uuu", "uur", "urr"}: true,
		{"uur", "uur", "uur"}: true,
		{"uu ", "ur ", "uru"}: true,
		{"uuu", "uur", "ucr"}: false,
		{"uuu", "ucu", "ucr"}: false,
		{"uuu", "uur", "udr"}: false,
		{"uuu", "uur", "u r"}: false,
		{"ucr", "ucr", "ucr"}: false,
	} {
		var (
			v       Vigil
			awaited []chord.Node
		)
		for _, step := range history {
			var (
				members []chord.Member
				resting []chord.Node
			)
			for i, state := range step {
				m := chord.Member{Node: chord.Node{ID: chord.NodeID{byte(i)}, Points: 1}, Up: state == 'u' || state == 'd'}
				switch state {
				case ' ':
					continue
				case 'd':
					m.Points = 0
				case 'r':
					resting = append(resting, m.Node)
				}
				members = append(members, m)
			}
			awaited = v.Observe(members, resting, 2)
		}
		if (len(awaited) > 0) != waits {
			t.Errorf("after %q it waits for %v", history, awaited)
		}
	}
}
