package engine

import (
	"reflect"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/cluster/custody"
	"github.com/usenetdht/usenetdht/simulations/internal/trace"
)

// drawConfig returns some hours of a small cluster in which a great deal fails.
func drawConfig(t *rapid.T) Config {
	const hourly = 365 * 24
	sites, seed := rapid.IntRange(1, 6).Draw(t, "sites"), rapid.Uint64().Draw(t, "seed")
	failing, err := trace.Generate(trace.Figures{
		Sites: sites, Nodes: sites + rapid.IntRange(0, 6).Draw(t, "further nodes"), Length: 3 * time.Hour,
		Outages:      trace.Failures{PerYear: hourly, Last: 20 * time.Minute},
		DiskFailures: trace.Failures{PerYear: hourly / 5, Last: 10 * time.Minute},
		SiteOutages:  trace.Failures{PerYear: hourly / 3, Last: 10 * time.Minute},
	}, seed)
	if err != nil {
		t.Fatal(err)
	}
	return Config{
		Trace: failing, Seed: seed, Strategy: rapid.SampledFrom([]Strategy{PassingTone, Eager, Oracle, None}).Draw(t, "strategy"),
		Replicas: rapid.IntRange(1, 3).Draw(t, "k"), Points: rapid.IntRange(1, 4).Draw(t, "points"),
		Objects: 12, WritesPerDay: 48, ObjectSize: 1000, Retention: rapid.SampledFrom([]time.Duration{0, time.Hour}).Draw(t, "retention"),
		Bandwidth: 10, Detection: time.Minute, Round: 5 * time.Minute,
		Capacity: rapid.SampledFrom([]int64{0, 2500, 4000, 6000, 10_000}).Draw(t, "capacity"), KeepSpares: rapid.IntRange(0, 3).Draw(t, "keep") == 3,
		CleanStops: rapid.SampledFrom([]float64{0, 0.5, 1}).Draw(t, "clean stops"), RepairDelay: 15 * time.Minute,
	}
}

// often calls check every few simulated minutes.
func often(t *rapid.T, config Config, check func(*simulation)) {
	s := newSimulation(config)
	for at := time.Duration(0); at <= config.Trace.Length; at += 10 * time.Minute {
		if err := s.runUntil(t.Context(), at); err != nil {
			t.Fatal(err)
		}
		check(s)
	}
}

func viewOf(s *simulation, members *roster) *chord.View {
	return chord.NewView(selves(slices.DeleteFunc(slices.Clone(s.ring.nodes), func(n *node) bool { return !members.has(n) })))
}

func TestPlacementIsThatOfAViewOfTheMembers(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		often(t, drawConfig(t), func(s *simulation) {
			view := viewOf(s, &s.known)
			for _, o := range s.objects {
				got, _ := s.ring.order(o, &s.known)
				if want := view.Replicas(o.key, s.Replicas+1); !slices.EqualFunc(got, want, func(n *node, m chord.Node) bool { return n.self == m }) {
					t.Fatalf("at %v, %s is not placed at %v", s.now, o.key, want)
				}
			}
		})
	})
}

// The engine looks only at the objects that an event can touch. Looking at all must find nothing more.
func TestNoRepairIsOverlooked(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		often(t, drawConfig(t), func(s *simulation) {
			unreachable := 0
			for _, o := range s.objects {
				if !slices.ContainsFunc(o.copies, func(c copyAt) bool { return s.running.has(c.node) }) {
					unreachable++
					continue
				}
				// Nothing is due while a failure has yet to be noticed.
				order, _ := s.ring.order(o, &s.planned)
				for _, n := range order {
					if s.Strategy != None && s.known.size == s.running.size && s.source(o, order, n) != nil && !isQueued(o, n) && !awaitsRoom(s, o, n) {
						t.Fatalf("at %v, %s could fetch %s and never will", s.now, n.self.Name(), o.key)
					}
				}
			}
			if unreachable != s.unreachable {
				t.Fatalf("at %v, %d objects are out of reach, and %d were counted", s.now, unreachable, s.unreachable)
			}
		})
	})
}

func isQueued(o *object, n *node) bool {
	busy := n.download != nil || n.awaited != nil
	return slices.Contains(n.found, o) && busy || slices.Contains(n.unfound, o) && (busy || n.next != nil)
}

// awaitsRoom reports whether an object that a node has declined will get any room that there is, or comes to be.
func awaitsRoom(s *simulation, o *object, n *node) bool {
	switch {
	case !slices.Contains(n.declined, o):
		return false
	case !s.full(n):
		return s.retrying
	case len(s.standIns(o)) > 0:
		return s.retrying && slices.Contains(s.stranded, o)
	}
	return true
}

// The engine cuts orders short, and looks for spares only at some events.
func TestDisksHoldWhatTheRulesAllow(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		config := drawConfig(t)
		config.Capacity = rapid.Int64Range(1000, 12_000).Draw(t, "finite capacity")
		facts := config.Trace.Facts()
		often(t, config, func(s *simulation) {
			view := viewOf(s, &s.known)
			for _, n := range s.ring.nodes {
				if used := int64(len(n.held)) * s.ObjectSize; used > s.Capacity {
					t.Fatalf("at %v, %s holds %d bytes", s.now, n.self.Name(), used)
				}
				if !s.running.has(n) {
					continue
				}
				for _, o := range n.held {
					before := custody.Before(custody.Order(view, o.key, len(view.Nodes())), n.self.ID)
					spare := s.quorum.MetBy(slices.DeleteFunc(before, func(m chord.Node) bool { return !slices.Contains(s.holders(o), m) }))
					if spare != s.spare(o, n) || spare && s.crowded(n) && facts.Hosts == facts.Sites {
						t.Fatalf("at %v, for %s at %s: spare is %v, and crowded is %v", s.now, o.key, n.self.Name(), spare, s.crowded(n))
					}
				}
			}
		})
	})
}

func TestASeedGivesOneResultThatAddsUp(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		config := drawConfig(t)
		r, err := Run(t.Context(), config, func() {})
		again, _ := Run(t.Context(), config, func() {})
		if err != nil || !reflect.DeepEqual(r, again) {
			t.Fatalf("%v:\n%+v\n%+v", err, r, again)
		}
		left := 0
		for _, objects := range r.Copies {
			left += objects
		}
		if left != r.Written-r.Expired || r.Written+r.Deferred != 18 || r.Lost < r.Copies[0] || r.Lost > r.Copies[0]+r.Expired {
			t.Fatalf("objects have gone astray: %+v", r)
		}
		if whole := r.RepairBytes/config.ObjectSize - int64(r.PassedOn); whole < int64(r.Repairs) || whole > int64(r.Repairs+r.Cut) {
			t.Fatalf("bytes have gone astray: %+v", r)
		}
	})
}
