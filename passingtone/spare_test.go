package passingtone

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/usenetdht/usenetdht/chord"
)

// However many nodes hold an object, and whichever are full, those that step back leave a quorum and no more.
func TestTheNodesThatFindTheirCopySpareLeaveAQuorum(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var nodes []chord.Node
		for i, site := range rapid.SliceOfN(rapid.IntRange(0, 3), 1, 7).Draw(t, "sites") {
			nodes = append(nodes, chord.Node{ID: chord.NodeID{byte(i)}, Site: fmt.Sprint(site), Points: 3})
		}
		view := chord.NewView(nodes)
		q := quorumAmong(nodes, rapid.IntRange(1, 3).Draw(t, "k"))
		key := chord.Sum([]byte{rapid.Byte().Draw(t, "object")})
		lacking := rapid.SliceOf(rapid.SampledFrom(nodes)).Draw(t, "lacking")
		lacks := func(n chord.Node) bool { return slices.Contains(lacking, n) }
		holders := slices.DeleteFunc(slices.Clone(nodes), lacks)

		var kept []chord.Node
		for _, n := range holders {
			held := NewPlan(view, n.ID, q.k).Held
			if within(held, key) == within(outside(held), key) {
				t.Fatalf("the key must be either inside or outside the arcs of %v", n)
			}
			switch spare := q.metBy(slices.DeleteFunc(before(order(view, key, len(nodes)), n.ID), lacks)); {
			case !spare:
				kept = append(kept, n)
			case within(held, key):
				t.Fatalf("%v would drop what it should hold, and fetch it again", n)
			}
		}
		if q.metBy(kept) != q.metBy(holders) || len(lacking) == 0 && len(kept) > q.k {
			t.Fatalf("of %v, %v are left", holders, kept)
		}
	})
}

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
			v       vigil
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
			awaited = v.observe(members, resting, 2)
		}
		if (len(awaited) > 0) != waits {
			t.Errorf("after %q it waits for %v", history, awaited)
		}
	}
}
