package membership

import (
	"slices"
	"testing"

	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

func TestReplacedPolicyLeavesItsHorizonBehind(t *testing.T) {
	// Versions are in milliseconds, and horizons in seconds.
	charter := func(horizon int64, version uint64, seen ...uint64) *clusterpb.Charter {
		return &clusterpb.Charter{Horizon: horizon, Policy: &clusterpb.Policy{Version: version, Seen: seen}}
	}
	type past struct{ horizon, enteredBefore int64 }
	for name, c := range map[string]struct {
		charters []*clusterpb.Charter
		want     []past
	}{
		"nothing was recycled": {
			charters: []*clusterpb.Charter{charter(0, 1), charter(0, 2000, 1)},
		},
		"a node was away for several policies": {
			charters: []*clusterpb.Charter{charter(50, 1), charter(90, 1), charter(70, 2000, 1), charter(0, 3000, 1, 2000)},
			want:     []past{{90, 2000}, {70, 3000}},
		},
		"one side of a split recycled while the other set two policies": {
			charters: []*clusterpb.Charter{charter(90, 1), charter(0, 3000, 1, 2000)},
			want:     []past{{90, 2000}},
		},
		"each side set a policy": {
			charters: []*clusterpb.Charter{charter(90, 1), charter(0, 3000, 1), charter(0, 2000, 1)},
			want:     []past{{90, 2000}},
		},
		"the clock has passed the horizon": {
			charters: []*clusterpb.Charter{charter(90, 1), charter(0, 2000, 1), charter(0, 90_000, 1, 2000)},
		},
		"the policies in between are not known": {
			charters: []*clusterpb.Charter{charter(90, 1), charter(0, 3001)},
		},
	} {
		merged := new(clusterpb.Charter)
		for _, next := range slices.Concat(c.charters, c.charters) { // hearing them again changes nothing
			merged = mergeCharters(merged, next)
		}
		var got []past
		for _, p := range merged.GetPastHorizons() {
			got = append(got, past{p.GetHorizon(), p.GetEnteredBefore()})
		}
		if !slices.Equal(got, c.want) || merged.GetHorizon() != 0 {
			t.Errorf("%s: the horizon is %d, and the past ones are %v; want %v", name, merged.GetHorizon(), got, c.want)
		}
	}
}
