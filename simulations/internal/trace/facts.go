package trace

import (
	"slices"
	"time"
)

// burstWindow is the paper's: about the time that it takes to refill one disk.
const burstWindow = 8 * time.Hour

// Facts are the figures by which the paper describes its trace.
type Facts struct {
	Hosts        int     `json:"hosts"`
	Sites        int     `json:"sites"`
	Days         float64 `json:"days"`
	Outages      int     `json:"outages"` // that began within the trace, and lost no disk
	DiskFailures int     `json:"disk_failures"`
	KeptDisk     int     `json:"hosts_without_disk_failure"`
	NeverFailed  int     `json:"hosts_without_failure"`
	MeanUp       float64 `json:"mean_hosts_up"`
	// Bursts[n] is how often a disk failure began eight hours in which n disks failed.
	Bursts []int `json:"disk_failure_bursts"`
}

// Facts measures the trace.
func (t *Trace) Facts() Facts {
	f := Facts{Hosts: len(t.Hosts), Days: float64(t.Length) / float64(day), MeanUp: float64(len(t.Hosts))}
	sites := make(map[string]bool)
	var wipes []time.Duration
	for _, h := range t.Hosts {
		sites[h.Site] = true
		for _, s := range h.Outages {
			f.MeanUp -= float64(min(s.To, t.Length)-s.From) / float64(t.Length)
			if s.From > 0 && !slices.ContainsFunc(h.Wipes, func(w Wipe) bool { return s.holds(w.At) }) {
				f.Outages++
			}
		}
		for _, w := range h.Wipes {
			wipes = append(wipes, w.At)
		}
		if len(h.Wipes) == 0 {
			f.KeptDisk++
		}
		if len(h.Outages) == 0 {
			f.NeverFailed++
		}
	}
	f.Sites = len(sites)
	f.DiskFailures = len(wipes)
	f.Bursts = bursts(wipes)
	return f
}

// WorstBurst returns the most disks that failed within eight hours.
func (f Facts) WorstBurst() int { return len(f.Bursts) - 1 }

func bursts(wipes []time.Duration) []int {
	slices.Sort(wipes)
	counts := []int{0}
	for i, at := range wipes {
		n, _ := slices.BinarySearch(wipes[i:], at+burstWindow)
		for len(counts) <= n {
			counts = append(counts, 0)
		}
		counts[n]++
	}
	return counts
}
