package engine

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/cluster/policy"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// A twin is a real cluster that writes what befalls it into a trace.
type twin struct {
	t        *testing.T
	cluster  *tc.Cluster
	articles []string
	keys     []chord.ID
	trace    strings.Builder
	hour     int
	repaired int64 // by nodes that have since stopped
}

// newTwin starts a front end at mit, as node 0, and a storage node at each of some sites.
func newTwin(t *testing.T, sites ...string) *twin {
	w := &twin{t: t, cluster: tc.New(t, tc.Hasty(), tc.Sites("mit"))}
	for _, site := range sites {
		w.cluster.Add(site, storageOnly)
	}
	nodes := w.cluster.All()
	w.heal()
	w.trace.WriteString("event,node,site,start,end,id\ntrace,,,0,1d\n")
	for i, s := range nodes {
		fmt.Fprintf(&w.trace, "node,%d,%s,,,%s\n", i, s.Name, s.Node.Self().ID)
	}
	for i := range tc.Scale(20, 1000) {
		w.articles = append(w.articles, nodes[0].Post("local.test", fmt.Sprint("article ", i)))
		w.keys = append(w.keys, w.locate(w.articles[i]).Key)
	}
	return w
}

func TestRepairsAgreeWithARealCluster(t *testing.T) {
	t.Parallel()
	w := newTwin(t, "mit", "nyu", "cmu", "ucsd")
	w.fail("outage", 2, restart)
	w.fail("disk", 3, func(s *tc.Site) *tc.Site { return w.cluster.Add(s.Name, storageOnly) }) // a new identity
	w.fail("disk", 1, wipeAndRestart)                                                          // the old one
	repaired := w.compare(0)
	if repaired == 0 {
		t.Error("nothing was repaired")
	}
}

func TestTheDelayAgreesWithARealCluster(t *testing.T) {
	t.Parallel()
	w := newTwin(t, "nyu", "cmu", "ucsd", "nyu")
	w.rest(2, 5*time.Minute, w.awaitRounds)
	restarted := w.compare(1)
	w.rest(3, time.Hour, func() {
		w.cluster.Advance(policy.RepairDelay(nil))
		w.heal()
	})
	// Another node fails during a rest, and so ends the wait.
	w.rest(4, 5*time.Minute, func() {
		w.awaitRounds()
		crashed := w.cluster.All()[1] // at the same site, so each article keeps a copy within reach
		w.repaired += crashed.Status().Repaired
		crashed.Kill()
		w.heal()
		fmt.Fprintf(&w.trace, "disk,1,,%dh1m,,\n", w.hour)
	})
	all := w.compare(1)
	if restarted != 0 || all == 0 {
		t.Errorf("%d repairs for a restart, and %d in all", restarted, all)
	}
}

// compare plays the trace so far, with some share of clean stops. It returns the real count of repairs.
func (w *twin) compare(cleanStops float64) (repaired int64) {
	w.t.Helper()
	w.awaitRounds() // a node counts a repair after it has stored it
	repaired = w.repaired
	for _, s := range w.cluster.Running() {
		repaired += s.Status().Repaired
	}
	simulated := run(w.t, Config{
		Trace: readTrace(w.t, w.trace.String()), Strategy: PassingTone, Replicas: 2, Points: w.cluster.All()[0].Node.Self().Points,
		Objects: len(w.keys), Keys: w.keys, ObjectSize: 1000, Bandwidth: 1e6, Detection: time.Second, Round: time.Second,
		CleanStops: cleanStops, RepairDelay: policy.RepairDelay(nil),
	})
	w.t.Logf("repairs: %d in the cluster, %d in the simulator", repaired, simulated.Repairs)
	if math.Abs(float64(int64(simulated.Repairs)-repaired)) > 0.1*float64(repaired) {
		w.t.Error("they differ by more than 10%")
	}
	return repaired
}

func storageOnly(s *config.Settings) { s.Roles = []string{config.Storage} }

func restart(s *tc.Site) *tc.Site {
	s.Start()
	return s
}

func wipeAndRestart(s *tc.Site) *tc.Site {
	s.Wipe()
	return restart(s)
}

// fail crashes a node and brings it back an hour later, and lets the cluster heal after each.
func (w *twin) fail(event string, node int, revive func(*tc.Site) *tc.Site) {
	s := w.cluster.All()[node]
	w.repaired += s.Status().Repaired
	s.Kill()
	w.heal()
	s = revive(s)
	w.heal()
	w.hour += 2
	fmt.Fprintf(&w.trace, "%s,%d,,%dh,%dh,%s\n", event, node, w.hour, w.hour+1, s.Node.Self().ID)
}

// rest stops a node cleanly, for some of the trace's time.
func (w *twin) rest(node int, length time.Duration, meanwhile func()) {
	s := w.cluster.All()[node]
	w.hour += 2
	fmt.Fprintf(&w.trace, "outage,%d,,%dh,%dh%.0fm,\n", node, w.hour, w.hour, length.Minutes())
	w.repaired += s.Status().Repaired
	s.Stop()
	meanwhile()
	s.Start()
	w.heal()
}

// awaitRounds waits until each node has run a whole round that began after the call.
func (w *twin) awaitRounds() {
	w.agree()
	running := w.cluster.Running()
	var before []int64
	for _, s := range running {
		before = append(before, s.Status().Rounds)
	}
	for i, s := range running {
		tc.Await(w.t, s.Name+" has run two more rounds", func() bool { return s.Status().Rounds >= before[i]+2 })
	}
}

// agree waits until the nodes agree on who is up.
func (w *twin) agree() {
	running := w.cluster.Running()
	tc.Await(w.t, "the nodes agree on the ring", func() bool {
		w.cluster.Stabilize()
		return !slices.ContainsFunc(running, func(s *tc.Site) bool { return len(s.Node.Ring().View().Nodes()) != len(running) })
	})
}

// heal waits until each article is at its replica set.
func (w *twin) heal() {
	w.agree()
	running := w.cluster.Running()
	for _, id := range w.articles {
		tc.Await(w.t, id+" is at its replica set", func() bool {
			location := w.locate(id)
			return !slices.ContainsFunc(running[0].Node.Ring().View().Replicas(location.Key, 2), func(n chord.Node) bool {
				return !slices.Contains(location.Copies, admin.Place{Node: n.Name(), Site: n.Site})
			})
		})
	}
}

func (w *twin) locate(id string) admin.Location {
	location, err := w.cluster.All()[0].Node.Locate(w.t.Context(), id)
	tc.Must(w.t, err)
	return location
}
