package passingtone

import (
	"fmt"
	"math/bits"
	"strings"
	"testing"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/cluster/custody"
)

// The model is one object on four nodes. Each node may, at any moment and beside all the
// others, take its next step in dropping its copy or in draining, or fetch the object again.
// It may ask any node, which covers every view of the ring that it could have. The
// search visits every state that such steps can reach.

const modelNodes = 4

// A nodeSet has a bit for each node.
type nodeSet uint8

func (s nodeSet) has(i int) bool       { return s&(1<<i) != 0 }
func (s nodeSet) with(i int) nodeSet   { return s | 1<<i }
func (s nodeSet) beyond(most int) bool { return bits.OnesCount8(uint8(s)) > most }

type activity uint8

const (
	idle activity = iota
	dropping
	draining
	switchedOff
)

type modelNode struct {
	holds   bool
	doing   activity
	counted nodeSet // those that have vouched to it, or whose copy its drain has seen
	awaited nodeSet // those whose drops its drain has waited for
}

type world [modelNodes]modelNode

// rules are the protocol. Each field weakens it.
type rules struct {
	sites string // a letter for each node
	k     int

	vouchWhileLeaving  bool // which is also what flagging only after the answers comes to
	vouchWhileDraining bool
	drainWithoutWait   bool
	countDrainers      bool
}

func (r rules) nodes(set nodeSet) (nodes []chord.Node) {
	for i := range modelNodes {
		if set.has(i) {
			nodes = append(nodes, chord.Node{Site: r.sites[i : i+1], Points: 1})
		}
	}
	return nodes
}

func (r rules) enough(set nodeSet) bool {
	return custody.QuorumAmong(r.nodes(1<<modelNodes-1), r.k).MetBy(r.nodes(set))
}

// steps passes take each state that one node can lead to, and the step in words.
func (r rules) steps(w world, i int, take func(world, string)) {
	become := func(n modelNode, step string) {
		next := w
		next[i] = n
		take(next, step)
	}
	self := w[i]
	switch self.doing {
	case idle:
		become(modelNode{holds: true}, "fetches")
		if self.holds {
			become(modelNode{holds: true, doing: dropping}, "flags its copy")
			become(modelNode{holds: true, doing: draining}, "begins to drain")
		}
	case dropping, draining:
		become(modelNode{holds: true}, "gives up, or crashes")
		switch {
		case !r.enough(self.counted):
			r.ask(w, i, become)
		case self.doing == dropping:
			become(modelNode{}, "drops its copy")
		default:
			become(modelNode{doing: switchedOff}, "is switched off")
		}
	case switchedOff:
	}
}

func (r rules) ask(w world, i int, become func(modelNode, string)) {
	for j, other := range w {
		next := w[i]
		if j == i || next.counted.has(j) || other.doing == switchedOff || next.counted.beyond(r.k-1) {
			continue
		}
		switch {
		case next.doing == dropping:
			stays := other.doing == idle || other.doing == dropping && r.vouchWhileLeaving || other.doing == draining && r.vouchWhileDraining
			if other.holds && stays {
				next.counted = next.counted.with(j)
				become(next, "is vouched to")
			}
		case next.awaited.has(j):
			if other.holds {
				next.counted, next.awaited = next.counted.with(j), 0
				become(next, "sees a copy")
			}
		case other.doing == idle, other.doing == dropping && r.drainWithoutWait, other.doing == draining && r.countDrainers:
			next.awaited = nodeSet(0).with(j)
			become(next, "has awaited drops")
		}
	}
}

// search returns how many states it has seen, and the shortest way to too few copies, if there is one.
func (r rules) search() (states int, loss []string) {
	type origin struct {
		from world
		node int
		step string
	}
	var start world
	for i := range start {
		start[i].holds = true
	}
	origins := map[world]origin{start: {}}
	for queue := []world{start}; len(queue) > 0; queue = queue[1:] {
		w := queue[0]
		var holders nodeSet
		for i, n := range w {
			if n.holds {
				holders = holders.with(i)
			}
		}
		if !r.enough(holders) {
			for ; w != start; w = origins[w].from {
				loss = append([]string{fmt.Sprint(origins[w].node, " ", origins[w].step)}, loss...)
			}
			return len(origins), loss
		}
		for i := range w {
			r.steps(w, i, func(next world, step string) {
				if _, seen := origins[next]; !seen {
					origins[next] = origin{w, i, step}
					queue = append(queue, next)
				}
			})
		}
	}
	return len(origins), nil
}

func TestNoOrderOfDropsAndDrainsLeavesTooFewCopies(t *testing.T) {
	for _, r := range []rules{{sites: "abcd", k: 1}, {sites: "abcd", k: 2}, {sites: "abcd", k: 3}, {sites: "aabc", k: 2}, {sites: "aaaa", k: 2}} {
		states, loss := r.search()
		t.Logf("%d copies at sites %s: %d states", r.k, r.sites, states)
		if loss != nil || states < 1000 {
			t.Errorf("a copy is lost by: %s", strings.Join(loss, "; "))
		}
	}
}

func TestEachPartOfTheRuleIsNeeded(t *testing.T) {
	for part, r := range map[string]rules{
		"a leaving copy is not vouched for":    {vouchWhileLeaving: true},
		"a draining node vouches for nothing":  {vouchWhileDraining: true},
		"a drain waits for its partner's drop": {drainWithoutWait: true},
		"a drain counts no draining partner":   {countDrainers: true},
	} {
		r.sites, r.k = "abcd", 2
		_, loss := r.search()
		t.Logf("unless %s: %s", part, strings.Join(loss, "; "))
		if loss == nil {
			t.Errorf("nothing is lost even unless %s", part)
		}
	}
}
