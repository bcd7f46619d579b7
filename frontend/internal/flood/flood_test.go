package flood

import (
	"math/bits"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/usenetdht/usenetdht/chord"
)

func TestFewPeersReachEveryFrontEndThatWorks(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		up := append([]bool{true}, rapid.SliceOfN(rapid.Bool(), 0, 40).Draw(t, "up")...)
		var members []chord.Member
		for i := range up {
			members = append(members, chord.Member{Node: chord.Node{ID: chord.NodeID{byte(i)}}, Up: up[i]})
		}
		stalls := append([]bool{false}, rapid.SliceOfN(rapid.Bool(), len(up), len(up)).Draw(t, "stalls")...)
		stalled := func(n chord.Node) bool { return stalls[n.ID[0]] }
		reached := []int{0}
		for next := 0; next < len(reached); next++ {
			at := reached[next]
			peers := choosePeers(slices.Concat(members[at+1:], members[:at]), nil, stalled)
			peers = slices.DeleteFunc(peers, stalled) // they pass nothing on
			if len(peers) > bits.Len(uint(len(up)))+1 {
				t.Fatalf("%d peers among %d", len(peers), len(up))
			}
			for _, peer := range peers {
				if i := int(peer.ID[0]); !slices.Contains(reached, i) {
					reached = append(reached, i)
				}
			}
		}
		for i := range up {
			if (up[i] && !stalls[i]) != slices.Contains(reached, i) {
				t.Fatalf("front end %d: up is %v; stalls is %v; reached %v", i, up[i], stalls[i], reached)
			}
		}
	})
}

func TestAPeerIsOwedUntilItIsLevelAndWhileItHasStalled(t *testing.T) {
	for name, c := range map[string]struct {
		level   bool
		waiting time.Duration
		owed    bool
	}{
		"a new link":         {owed: true},
		"an idle link":       {level: true},
		"a busy peer":        {level: true, waiting: stallTime / 5},
		"a peer that stalls": {level: true, waiting: 2 * stallTime, owed: true},
	} {
		p := new(pusher)
		p.level.Store(c.level)
		if c.waiting > 0 {
			p.waitingSince.Store(new(time.Now().Add(-c.waiting)))
		}
		f := &Flooder{pushers: map[chord.Node]*pusher{{}: p}}
		if owed := len(f.Owed()) > 0; owed != c.owed {
			t.Errorf("%s: owed is %v", name, owed)
		}
	}
}
