package engine

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// A twin is a real cluster that writes what befalls it into a trace, a step an hour.
type twin struct {
	t        *testing.T
	cluster  *tc.Cluster
	articles []string
	trace    strings.Builder
	hour     int
	repaired int64 // by nodes that have since stopped
}

func TestRepairsAgreeWithARealCluster(t *testing.T) {
	w := &twin{t: t, cluster: tc.New(t, tc.Hasty(), tc.Sites("mit"))}
	for _, site := range []string{"mit", "nyu", "cmu", "ucsd"} {
		w.cluster.Add(site, storageOnly)
	}
	nodes := w.cluster.All()
	w.heal()
	w.trace.WriteString("event,node,site,start,end,id\ntrace,,,0,1d\n")
	for i, s := range nodes {
		fmt.Fprintf(&w.trace, "node,%d,%s,,,%s\n", i, s.Name, s.Node.Self().ID)
	}
	var keys []chord.ID
	for i := range tc.Scale(20, 1000) {
		w.articles = append(w.articles, nodes[0].Post("local.test", fmt.Sprint("article ", i)))
		keys = append(keys, w.locate(w.articles[i]).Key)
	}

	w.fail("outage", 2, func(s *tc.Site) *tc.Site {
		s.Start()
		return s
	})
	w.fail("disk", 3, func(s *tc.Site) *tc.Site { return w.cluster.Add(s.Name, storageOnly) }) // a new identity
	w.fail("disk", 1, func(s *tc.Site) *tc.Site { s.Wipe(); s.Start(); return s })             // the old one

	for _, s := range w.cluster.Running() {
		w.repaired += s.Status().Repaired
	}
	simulated := run(t, Config{
		Trace: readTrace(t, w.trace.String()), Strategy: PassingTone, Replicas: 2, Points: nodes[0].Node.Self().Points,
		Objects: len(keys), Keys: keys, ObjectSize: 1000, Bandwidth: 1e6, Detection: time.Second, Round: time.Second,
	})
	t.Logf("repairs: %d in the cluster, %d in the simulator", w.repaired, simulated.Repairs)
	if w.repaired == 0 || math.Abs(float64(simulated.Repairs)/float64(w.repaired)-1) > 0.1 {
		t.Error("they differ by more than 10%")
	}
}

func storageOnly(s *config.Settings) { s.Roles = []string{config.Storage} }

// fail takes a node away and brings it back, and lets the cluster heal after each.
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

// heal waits until the nodes agree on who is up, and each article is at its replica set.
func (w *twin) heal() {
	running := w.cluster.Running()
	tc.Await(w.t, "the nodes agree on the ring", func() bool {
		w.cluster.Stabilize()
		return !slices.ContainsFunc(running, func(s *tc.Site) bool { return len(s.Node.Ring().View().Nodes()) != len(running) })
	})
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
