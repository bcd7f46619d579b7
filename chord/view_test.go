package chord

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func randomNode(rng *rand.Rand, site string, points int) Node {
	n := Node{Site: site, Points: points, Storage: true}
	binary.BigEndian.PutUint64(n.ID[:], rng.Uint64())
	binary.BigEndian.PutUint64(n.ID[8:], rng.Uint64())
	return n
}

func randomKey(rng *rand.Rand) ID { return Sum(fmt.Append(nil, rng.Uint64())) }

// shares returns the part of the ring for which each node is in the replica set.
func shares(v *View, k int) map[NodeID]float64 {
	position := func(i int) uint64 { return binary.BigEndian.Uint64(v.points[i%len(v.points)].id[:]) }
	share := make(map[NodeID]float64)
	for i := range v.points {
		arc := float64(position(i+1)-position(i)) / math.MaxUint64
		for _, n := range v.Replicas(v.points[(i+1)%len(v.points)].id, k) {
			share[n.ID] += arc / float64(k)
		}
	}
	return share
}

func TestTwelveEqualNodesShareEvenly(t *testing.T) {
	var fullest []float64
	for seed := range uint64(31) {
		rng := rand.New(rand.NewPCG(seed, 0))
		var nodes []Node
		for site := range 12 {
			nodes = append(nodes, randomNode(rng, fmt.Sprint(site), PointsFor(1e12, 1e12)))
		}
		most := 0.0
		for _, share := range shares(NewView(nodes), 2) {
			most = max(most, share*12)
		}
		fullest = append(fullest, most)
	}
	slices.Sort(fullest)
	median := fullest[len(fullest)/2]
	t.Logf("the fullest node holds %.3f times its share (median; worst %.3f)", median, slices.Max(fullest))
	if median > 1.15 {
		t.Errorf("median %.3f, want at most 1.15", median)
	}
}

func TestSharesMatchCapacity(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	capacities := []int64{1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 4, 4}
	var nodes []Node
	for site, capacity := range capacities {
		nodes = append(nodes, randomNode(rng, fmt.Sprint(site), PointsFor(capacity*1e12, 1e12)))
	}
	share := shares(NewView(nodes), 2)
	for i, n := range nodes {
		if ratio := share[n.ID] / (float64(capacities[i]) / 22); ratio < 0.85 || ratio > 1.15 {
			t.Errorf("a node of capacity %d holds %.2f times its share", capacities[i], ratio)
		}
	}
}

func TestPointsAreBounded(t *testing.T) {
	if least, most := PointsFor(1, 1e12), PointsFor(1e18, 1); least != 1 || most != MaxPoints {
		t.Errorf("points range from %d to %d", least, most)
	}
}

// Every release must put a node at the same points, or an upgrade would move all objects.
func TestPointsNeverMove(t *testing.T) {
	const want = "14c9fa6f41505dbf0bb435ddea97425c0bf119d74fb1e3e38c44201933d6bb5b"
	if got := (Node{ID: NodeID{1}}).point(2).String(); got != want {
		t.Errorf("point = %s, want %s", got, want)
	}
}

func TestReplicaSets(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		k := rapid.IntRange(1, 4).Draw(t, "k")
		var nodes []Node
		sites, owners := make(map[string]bool), 0
		for range rapid.IntRange(1, 9).Draw(t, "nodes") {
			n := randomNode(rng, fmt.Sprint(rng.IntN(4)), rng.IntN(6))
			nodes = append(nodes, n)
			if n.Points > 0 {
				sites[n.Site] = true
				owners++
			}
		}
		key, view := randomKey(rng), NewView(nodes)
		set := view.Replicas(key, k)

		setSites, setNodes := make(map[string]bool), make(map[NodeID]bool)
		for _, n := range set {
			setSites[n.Site], setNodes[n.ID] = true, true
		}
		if len(set) != min(k, owners) || len(setNodes) != len(set) || len(setSites) != min(k, len(sites)) {
			t.Fatalf("%d nodes at %d sites gave %v", owners, len(sites), set)
		}
		if owners > 0 && set[0] != trueSuccessor(nodes, key) {
			t.Fatalf("the set does not begin with the key's successor")
		}

		if larger := view.Replicas(key, k+1); !slices.Equal(larger[:len(set)], set) {
			t.Fatalf("the set for one more copy, %v, does not begin with %v", larger, set)
		}

		gone := nodes[0]
		avoided := view.Replicas(key, k, gone.ID)
		if want := NewView(nodes[1:]).Replicas(key, k); !slices.Equal(avoided, want) {
			t.Fatalf("avoiding a node gave %v; without it, %v", avoided, want)
		}
		for _, n := range set {
			if n != gone && !holds(avoided, n.ID) {
				t.Fatalf("the loss of one node pushed another out of the set")
			}
		}
	})
}

// trueSuccessor finds a key's successor by arithmetic alone.
func trueSuccessor(nodes []Node, key ID) Node {
	ring := new(big.Int).Lsh(big.NewInt(1), idBits)
	var best Node
	least := ring
	for _, n := range nodes {
		for i := range n.Points {
			p := n.point(i)
			distance := new(big.Int).Sub(new(big.Int).SetBytes(p[:]), new(big.Int).SetBytes(key[:]))
			if distance.Mod(distance, ring).Cmp(least) < 0 {
				best, least = n, distance
			}
		}
	}
	return best
}

func TestIDArithmeticAndText(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		id := ID(rapid.SliceOfN(rapid.SampledFrom([]byte{0, 1, 0x80, 0xff}), 32, 32).Draw(t, "id"))
		bit := rapid.IntRange(0, idBits-1).Draw(t, "bit")
		sum := new(big.Int).Add(new(big.Int).SetBytes(id[:]), new(big.Int).Lsh(big.NewInt(1), uint(bit)))
		var want ID
		sum.SetBit(sum, idBits, 0).FillBytes(want[:])
		if got := id.plusPowerOfTwo(bit); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
		var back ID
		if err := back.UnmarshalText([]byte(id.String())); err != nil || back != id {
			t.Fatalf("%s came back as %s, %v", id, back, err)
		}
		if back.UnmarshalText([]byte(id.String()+"00")) == nil {
			t.Fatal("a long ID was accepted")
		}
	})
}
