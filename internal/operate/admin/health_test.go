package admin

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/usenetdht/usenetdht/frontend"
)

func TestHealthSaysWhatIsAmissAndWhatToDo(t *testing.T) {
	for want, change := range map[string]func(nodes []NodeStatus, r *Readings){
		"All is well: 6 nodes at 3 sites, keeping 2 copies of each article.": func(n []NodeStatus, r *Readings) {
			n[0].Bytes = 89
			n[1].ClockOffset = 300
			n[2].VirtualNodes = 0
			r.DiskFree = new(uint64(2e9))
		},
		"All is well: 6 nodes at 3 sites, keeping 2 copies of each article, at one site only.": func(n []NodeStatus, _ *Readings) {
			for i := 2; i < len(n); i++ {
				n[i].VirtualNodes = 0
			}
		},
		"All is well: 6 nodes at 3 sites, keeping 2 copies of each article, indexed at one site only.": func(n []NodeStatus, _ *Readings) {
			n[0].Roles = []string{"frontend"}
			n[1].Roles = []string{"storage", "frontend"}
			n[2].Roles = []string{"storage"}
		},
		"All is well": func(n []NodeStatus, r *Readings) { n[0].Bytes, r.Policy.OnFull = 92, "recycle" },

		`n1 is down; start it, or if it is gone for good, run "usenetdht node remove n1".`: func(n []NodeStatus, _ *Readings) { n[1].State = Down },
		"n1, n2, n3 and 2 more are down; start": func(n []NodeStatus, _ *Readings) {
			for i := range 5 {
				n[i+1].State = Down
			}
		},
		"Articles are being deferred: no room; add capacity":                                func(n []NodeStatus, r *Readings) { n[1].Bytes, r.Deferring = 99, errors.New("no room") },
		"n0 and n3 are at least 90% full; add capacity":                                     func(n []NodeStatus, _ *Readings) { n[0].Bytes, n[3].Bytes = 90, 100 },
		"n0 is at least 97% full":                                                           func(n []NodeStatus, r *Readings) { n[0].Bytes, r.Policy.OnFull = 98, "recycle" },
		"The disk of n0 has only 300 MB free":                                               func(_ []NodeStatus, r *Readings) { r.DiskFree = new(uint64(3e8)) },
		"Clocks differ by over 5 minutes; check the time on n2.":                            func(n []NodeStatus, _ *Readings) { n[2].ClockOffset = -301 },
		"Clocks differ by over 5 minutes; check the time on n0":                             func(n []NodeStatus, r *Readings) { n[2].ClockOffset, r.ClockDisputed = 900, true },
		"Repair has 1,001 copies yet to make; stop no node":                                 func(n []NodeStatus, _ *Readings) { n[1].Backlog, n[2].Backlog = 1, 1000 },
		"Repair is held up on n4 (disk error)":                                              func(n []NodeStatus, _ *Readings) { n[4].RepairTrouble = "disk error" },
		"Repair has yet to confirm the copies on n1; stop no":                               func(n []NodeStatus, _ *Readings) { n[1].Unconfirmed = true },
		"n2 may lack articles (its disk is full)":                                           func(n []NodeStatus, _ *Readings) { n[2].Behind = "its disk is full" },
		`At least 1,200 articles have lost every copy; run "usenetdht audit" at n1 and n2.`: func(n []NodeStatus, _ *Readings) { n[1].Lost, n[2].Lost = 1200, 3 },
		"n0: numbering is held.":                                                            func(_ []NodeStatus, r *Readings) { r.Concerns = []string{"numbering is held"} },
		"The peer far cannot be fed (400  [2J)": func(_ []NodeStatus, r *Readings) {
			r.News = &frontend.Stats{Peers: []frontend.PeerStats{{Name: "near"}, {Name: "far", Trouble: "400 \x1b[2J"}}}
		},
	} {
		status, readings := Status{Node: "n0", Copies: 2}, Readings{}
		for i := range 6 {
			status.Nodes = append(status.Nodes, NodeStatus{Name: fmt.Sprint("n", i), Site: fmt.Sprint("s", i/2), State: Up, Capacity: 100, VirtualNodes: 1})
		}
		change(status.Nodes, &readings)
		health := Judge(status, readings)
		if !strings.HasPrefix(health.Summary, want) || (health.State == Healthy) != strings.HasPrefix(want, "All is well") {
			t.Errorf("got %s: %q; want %q", health.State, health.Summary, want)
		}
	}
}
