package chord

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// A world is a set of rings joined in memory, with no gossip.
type world struct {
	t      *testing.T
	rng    *rand.Rand
	sparse bool
	points int
	rings  []*Ring
	alive  map[NodeID]*Ring
	cutOff map[NodeID]bool // one side of a partition
}

func newWorld(t *testing.T, seed uint64, sparse bool, points int) *world {
	return &world{t: t, rng: rand.New(rand.NewPCG(seed, 0)), sparse: sparse, points: points, alive: make(map[NodeID]*Ring)}
}

type link struct {
	world *world
	from  NodeID
}

func (l link) reach(n Node) (*Ring, error) {
	r := l.world.alive[n.ID]
	if r == nil || r.Self().Addr != n.Addr || l.world.cutOff[n.ID] != l.world.cutOff[l.from] {
		return nil, errors.New("no answer")
	}
	return r, nil
}

func (l link) Exchange(_ context.Context, to, from Node) (Neighbourhood, error) {
	r, err := l.reach(to)
	if err != nil {
		return Neighbourhood{}, err
	}
	return r.HandleExchange(from), nil
}

func (l link) Route(_ context.Context, to Node, key ID, avoid []NodeID) (Step, error) {
	r, err := l.reach(to)
	if err != nil {
		return Step{}, err
	}
	return r.HandleRoute(key, avoid), nil
}

func (w *world) start(self Node) *Ring {
	r := New(Config{Self: self, Network: link{w, self.ID}, Sparse: w.sparse})
	w.rings = append(w.rings, r)
	w.alive[self.ID] = r
	return r
}

func (w *world) pick() *Ring { return w.rings[w.rng.IntN(len(w.rings))] }

func (w *world) join(count int) {
	for range count {
		self := randomNode(w.rng, fmt.Sprint(w.rng.Uint64()), w.points)
		if len(w.rings) == 0 {
			w.start(self)
			continue
		}
		seed := w.pick()
		r := w.start(self)
		r.Remember(seed.Self())
		r.Stabilize(w.t.Context())
	}
}

func (w *world) kill(r *Ring) {
	delete(w.alive, r.Self().ID)
	w.rings = slices.DeleteFunc(w.rings, func(other *Ring) bool { return other == r })
}

func (w *world) fail(count int) {
	for range count {
		w.kill(w.pick())
	}
}

func (w *world) round() {
	for _, i := range w.rng.Perm(len(w.rings)) {
		w.rings[i].Stabilize(w.t.Context())
	}
}

func (w *world) truth() *View {
	var nodes []Node
	for _, r := range w.rings {
		nodes = append(nodes, r.Self())
	}
	return NewView(nodes)
}

// converge stabilizes until every successor and predecessor list is right.
func (w *world) converge() {
	w.t.Helper()
	truth := w.truth()
	for range 20 {
		w.round()
		if !slices.ContainsFunc(w.rings, func(r *Ring) bool {
			return !slices.Equal(r.View().neighbours(r.Self()), truth.neighbours(r.Self()))
		}) {
			return
		}
	}
	w.t.Fatalf("%d nodes did not converge in 20 rounds", len(w.rings))
}

// lookups checks random lookups and returns their mean hop count.
func (w *world) lookups(count int) float64 {
	w.t.Helper()
	truth, hops := w.truth(), 0
	for range count {
		key := randomKey(w.rng)
		route, err := w.pick().Lookup(w.t.Context(), key)
		if err != nil {
			w.t.Fatal(err)
		}
		if want := first(truth.Successors(key), listLength); !slices.Equal(route.Successors, want) {
			w.t.Fatalf("lookup of %s gave %v, want %v", key, route.Successors, want)
		}
		hops += route.Hops
	}
	return float64(hops) / float64(count)
}

func TestLargeRingWithoutGossip(t *testing.T) {
	const n = 1024
	w := newWorld(t, 1, true, 1)
	w.join(700)
	w.fail(100)
	w.join(n + 200 - len(w.rings))
	w.fail(200)
	w.converge()

	mean, largest := w.lookups(5000), 0
	for _, r := range w.rings {
		largest = max(largest, len(r.View().nodes))
	}
	t.Logf("%d nodes: %.2f hops on average; the largest table has %d", len(w.rings), mean, largest)
	if limit := math.Log2(n)/2 + 1; mean > limit {
		t.Errorf("%.2f hops on average, want at most %.0f", mean, limit)
	}
	if largest > 2*listLength+2*int(math.Log2(n)) {
		t.Errorf("a table of %d nodes is not sparse", largest)
	}
}

func forEachKind(t *testing.T, test func(*testing.T, *world)) {
	for _, sparse := range []bool{true, false} {
		for _, points := range []int{1, 3} {
			for seed := range uint64(3) {
				t.Run(fmt.Sprintf("sparse=%v,points=%d,seed=%d", sparse, points, seed), func(t *testing.T) {
					test(t, newWorld(t, seed, sparse, points))
				})
			}
		}
	}
}

func TestTinyRingsGrowAndShrink(t *testing.T) {
	forEachKind(t, func(_ *testing.T, w *world) {
		for _, change := range []func(int){w.join, w.join, w.join, w.fail, w.fail, w.join} {
			change(1)
			w.converge()
			w.lookups(50)
		}
	})
}

func TestPartitionHeals(t *testing.T) {
	forEachKind(t, func(_ *testing.T, w *world) {
		w.join(30)
		w.cutOff = make(map[NodeID]bool)
		for _, r := range w.rings[:12] {
			w.cutOff[r.Self().ID] = true
		}
		for range 3 {
			w.round()
		}
		w.cutOff = nil
		w.converge()
		w.lookups(100)
	})
}

func TestLookupGoesAroundUnnoticedFailures(t *testing.T) {
	w := newWorld(t, 2, true, 1)
	w.join(100)
	w.converge()
	w.fail(15)
	truth := w.truth()
	for range 300 {
		key := randomKey(w.rng)
		route, err := w.pick().Lookup(t.Context(), key)
		if err != nil {
			t.Fatal(err)
		}
		live := slices.DeleteFunc(route.Successors, func(n Node) bool { return w.alive[n.ID] == nil })
		if live[0] != truth.Replicas(key, 1)[0] {
			t.Fatalf("lookup of %s missed its first live successor", key)
		}
	}
}

func TestMemberIsFoundAtItsNewAddress(t *testing.T) {
	w := newWorld(t, 3, false, 1)
	w.join(3)
	a, b := w.rings[0], w.rings[1]
	moved := w.rings[2].Self()
	w.kill(w.rings[2])
	moved.Addr, moved.Boot = "elsewhere", 1
	b.HandleExchange(w.start(moved).Self())

	a.Stabilize(t.Context())
	if !slices.Contains(a.Members(), Member{moved, true}) {
		t.Errorf("members: %v", a.Members())
	}
}

func TestWordOfAnEarlierRunIsIgnored(t *testing.T) {
	w := newWorld(t, 4, false, 1)
	w.join(1)
	r, old := w.rings[0], randomNode(w.rng, "other", 1)
	current := old
	current.Boot++
	r.Up(current)

	changed := r.Changed()
	r.Down(old)
	r.Up(old)
	r.Down(r.Self())
	select {
	case <-changed:
		t.Fatalf("the table changed to %v", r.Members())
	default:
	}
	r.Down(current)
	<-changed
	if nodes := r.View().Nodes(); len(nodes) != 1 || len(r.Members()) != 2 {
		t.Errorf("up: %v; members: %v", nodes, r.Members())
	}
}

func TestMemberIsFoundByIdentityUntilItIsRemoved(t *testing.T) {
	w := newWorld(t, 6, false, 1)
	w.join(5)
	w.converge()
	r := w.rings[0]
	expect := func(id NodeID, want Member, known bool) {
		t.Helper()
		if got, found := r.Member(id); got != want || found != known {
			t.Errorf("got %v, %v; want %v, %v", got, found, want, known)
		}
	}
	for _, each := range w.rings {
		expect(each.Self().ID, Member{each.Self(), true}, true)
	}
	other := w.rings[1].Self()
	r.Down(other)
	expect(other.ID, Member{other, false}, true)
	r.Remove(other.ID)
	expect(other.ID, Member{}, false)
}

func TestRemovedNodeStaysOut(t *testing.T) {
	w := newWorld(t, 5, false, 1)
	w.join(3)
	r, removed := w.rings[0], w.rings[2].Self()
	r.Remove(removed.ID)
	r.Up(removed)
	r.Remember(removed)
	w.round()
	if len(r.Members()) != 2 {
		t.Errorf("members: %v", r.Members())
	}
}
