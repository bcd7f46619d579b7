package engine

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
	"github.com/usenetdht/usenetdht/simulations/internal/trace"
)

func readTrace(t *testing.T, text string) *trace.Trace {
	t.Helper()
	path := filepath.Join(t.TempDir(), "trace.csv")
	tc.Must(t, os.WriteFile(path, []byte(text), 0o600))
	read, err := trace.Read(path, nil)
	tc.Must(t, err)
	return read
}

func run(t *testing.T, config Config) Result {
	t.Helper()
	result, err := Run(t.Context(), config, func() {})
	tc.Must(t, err)
	return result
}

// byHand is a setting to work out on paper. It lasts 1,000 s. The nodes a, b, c and d
// come after three objects on the ring in that order, so with k = 2 the objects begin on a
// and b. A transfer takes 10 s, a failure is noticed after 5 s, and rounds are 100 s apart.
func byHand(t *testing.T, strategy Strategy, failures ...string) Config {
	t.Helper()
	var nodes []chord.Node
	for i := range byte(4) {
		nodes = append(nodes, chord.Node{ID: chord.NodeID{i + 1}, Points: 1})
	}
	text, name := "event,node,start,end,id\ntrace,,0,1000\n", 'a'
	var ids []string // {a} in a failure stands for the identity of a
	for n := range chord.NewView(nodes).Successors(chord.ID{}) {
		text += fmt.Sprintf("node,%c,,,%s\n", name, n.ID)
		ids = append(ids, "{"+string(name)+"}", n.ID.String())
		name++
	}
	return Config{
		Trace:    readTrace(t, text+strings.NewReplacer(ids...).Replace(strings.Join(failures, "\n"))),
		Strategy: strategy, Replicas: 2, Points: 1,
		Objects: 3, Keys: firstKeys(3), ObjectSize: 1000,
		Bandwidth: 100, Detection: 5 * time.Second, Round: 100 * time.Second,
	}
}

func TestCasesWorkedOutByHand(t *testing.T) {
	for name, c := range map[string]struct {
		strategy Strategy
		failures []string
		change   func(*Config)
		want     Result
		dark     float64 // object-seconds, of 3,000, with no copy in reach
	}{
		"nothing fails": {
			want: Result{Copies: []int{0, 0, 3}},
		},
		"an outage ends before it is noticed": {
			failures: []string{"outage,a,100,104"},
			want:     Result{Copies: []int{0, 0, 3}},
		},
		"the copies made for one outage serve the next": {
			failures: []string{"outage,a,100,200", "outage,b,300,400"},
			want:     Result{Repairs: 3, RepairBytes: 3000, Copies: []int{0, 0, 0, 3}},
		},
		"eager repair deletes them, and pays twice": {
			strategy: Eager, failures: []string{"outage,a,100,200", "outage,b,300,400"},
			want: Result{Repairs: 6, RepairBytes: 6000, Copies: []int{0, 0, 3}},
		},
		"the oracle ignores an outage": {
			strategy: Oracle, failures: []string{"outage,a,100,200"},
			want: Result{Copies: []int{0, 0, 3}},
		},
		"the oracle replaces a lost disk": {
			strategy: Oracle, failures: []string{"disk,a,100"},
			want: Result{Repairs: 3, RepairBytes: 3000, Copies: []int{0, 0, 3}},
		},
		"a return makes queued repairs stale": { // c fetches from 105 to 115, and a is back at 110
			failures: []string{"outage,a,100,110"},
			want:     Result{Repairs: 1, RepairBytes: 1000, Copies: []int{0, 0, 2, 1}},
		},
		"the second disk fails during repair": { // c has one object at 115, and 7 s of the next
			failures: []string{"disk,a,100", "disk,b,122"},
			want:     Result{Lost: 2, Repairs: 2, Cut: 1, RepairBytes: 2700, Copies: []int{2, 0, 1}}, dark: 2 * 878,
		},
		"the second disk fails just after repair": { // c has all at 135, and then d fetches from c
			failures: []string{"disk,a,100", "disk,b,136"},
			want:     Result{Repairs: 6, RepairBytes: 6000, Copies: []int{0, 0, 3}},
		},
		"without repair, time does not help": {
			strategy: None, failures: []string{"disk,a,100", "disk,b,900"},
			want: Result{Lost: 3, Copies: []int{3}}, dark: 3 * 100,
		},
		"three copies outlast two disks": { // d joins c
			failures: []string{"disk,a,100", "disk,b,100"}, change: func(c *Config) { c.Replicas = 3 },
			want: Result{Repairs: 3, RepairBytes: 3000, Copies: []int{0, 0, 3}},
		},
		"what is offline is not lost": {
			failures: []string{"outage,a,400", "outage,b,400"},
			want:     Result{Offline: 3, Copies: []int{0, 0, 3}}, dark: 3 * 600,
		},
		"the receiver fails": { // c gets 3 s of the first object, and d takes over
			failures: []string{"outage,a,100", "outage,c,108"},
			want:     Result{Repairs: 3, Cut: 1, RepairBytes: 3300, Copies: []int{0, 0, 0, 3}},
		},
		"a wiped node that keeps its identity is refilled": {
			failures: []string{"disk,a,100,101,{a}"},
			want:     Result{Repairs: 3, RepairBytes: 3000, Copies: []int{0, 0, 3}},
		},
		"objects about to expire are not repaired": { // they expire within two minutes of 105
			failures: []string{"disk,a,100"}, change: func(c *Config) { c.Retention = 220 * time.Second },
			want: Result{Expired: 3, Copies: []int{0}},
		},
	} {
		t.Run(name, func(t *testing.T) {
			config := byHand(t, cmp.Or(c.strategy, PassingTone), c.failures...)
			if c.change != nil {
				c.change(&config)
			}
			got := run(t, config)
			c.want.Written = 3
			c.want.Availability = 1 - c.dark/3000
			c.want.Traffic = got.Traffic
			if !reflect.DeepEqual(got, c.want) {
				got.Traffic, c.want.Traffic = nil, nil
				t.Errorf("got  %+v\nwant %+v", got, c.want)
			}
		})
	}
}

// arrivals returns the second at which each repair of a [byHand] run ended.
func arrivals(r Result, config Config) (seconds []int) {
	for second, bytes := range r.Traffic {
		seconds = append(seconds, slices.Repeat([]int{second}, int(bytes/config.ObjectSize))...)
	}
	return seconds
}

func TestWhenRepairsArrive(t *testing.T) {
	for name, c := range map[string]struct {
		replicas int
		failures []string
		want     []int // seconds
	}{
		"one at a time, once the failure is noticed": {
			2, []string{"disk,a,100"}, []int{115, 125, 135},
		},
		"in turn, when two nodes fetch from one": { // a and c come back empty, on either side of b
			3, []string{"outage,d,0", "disk,a,100,200,{a}", "disk,c,100,200,{c}"}, []int{210, 220, 230, 240, 250, 260},
		},
		"a round later, when the neighbour had yet to fetch": { // c has them; b fetches at 200, and a from b at 300
			3, []string{"outage,d,0", "disk,a,100,200,{a}", "disk,b,100,200,{b}"}, []int{210, 220, 230, 310, 320, 330},
		},
		"on an offer, from outside the order": { // they were written to d, and a compares only with b
			1, []string{"outage,a,0,200", "outage,b,0,200", "outage,c,0,200"}, []int{210, 220, 230},
		},
	} {
		config := byHand(t, PassingTone, c.failures...)
		config.Replicas = c.replicas
		got := arrivals(run(t, config), config)
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestWritesWaitForEnoughNodesAndExpire(t *testing.T) {
	// One write every 100 s. Those of 100, 200 and 300 s wait until 350 s, and so expire at 850 s.
	config := byHand(t, None, "outage,a,50,350", "outage,b,50,350", "outage,c,50,350", "outage,a,950", "outage,b,950", "outage,c,950")
	config.Objects = 0
	config.WritesPerDay = 864
	config.Retention = 500 * time.Second
	if r := run(t, config); r.Written != 9 || r.Deferred != 1 || r.Expired != 5 || !slices.Equal(r.Copies, []int{0, 0, 4}) {
		t.Errorf("written %d, deferred %d, expired %d, copies %v; want 9, 1, 5 and [0 0 4]", r.Written, r.Deferred, r.Expired, r.Copies)
	}
}

// Were the nodes taken one by one, each object would come to list them all, in gigabytes.
func TestAPowerCutMovesNothing(t *testing.T) {
	text := "event,node,site,start,end\ntrace,,,0,3h\noutage,,hall,1h,2h\n"
	for i := range 100 {
		text += fmt.Sprintf("node,%d,hall\n", i)
	}
	config := byHand(t, PassingTone)
	config.Trace = readTrace(t, text)
	s := newSimulation(config)
	tc.Must(t, s.runUntil(t.Context(), config.Trace.Length))
	if listed := len(s.objects[0].successors); s.repairs != 0 || listed > 10 {
		t.Errorf("%d repairs, and an object lists %d successors", s.repairs, listed)
	}
}
