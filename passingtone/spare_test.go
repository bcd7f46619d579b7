package passingtone

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/cluster/custody"
)

// However many nodes hold an object, and whichever are full, those that step back leave a quorum and no more.
func TestTheNodesThatFindTheirCopySpareLeaveAQuorum(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var nodes []chord.Node
		for i, site := range rapid.SliceOfN(rapid.IntRange(0, 3), 1, 7).Draw(t, "sites") {
			nodes = append(nodes, chord.Node{ID: chord.NodeID{byte(i)}, Site: fmt.Sprint(site), Points: 3})
		}
		view := chord.NewView(nodes)
		k := rapid.IntRange(1, 3).Draw(t, "k")
		q := custody.QuorumAmong(nodes, k)
		key := chord.Sum([]byte{rapid.Byte().Draw(t, "object")})
		lacking := rapid.SliceOf(rapid.SampledFrom(nodes)).Draw(t, "lacking")
		lacks := func(n chord.Node) bool { return slices.Contains(lacking, n) }
		holders := slices.DeleteFunc(slices.Clone(nodes), lacks)

		var kept []chord.Node
		for _, n := range holders {
			held := NewPlan(view, n.ID, k).Held
			if within(held, key) == within(outside(held), key) {
				t.Fatalf("the key must be either inside or outside the arcs of %v", n)
			}
			switch spare := q.MetBy(slices.DeleteFunc(custody.Before(custody.Order(view, key, len(nodes)), n.ID), lacks)); {
			case !spare:
				kept = append(kept, n)
			case within(held, key):
				t.Fatalf("%v would drop what it should hold, and fetch it again", n)
			}
		}
		if q.MetBy(kept) != q.MetBy(holders) || len(lacking) == 0 && len(kept) > k {
			t.Fatalf("of %v, %v are left", holders, kept)
		}
	})
}
