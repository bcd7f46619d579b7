package engine

import "time"

// A Result is what came of one run.
type Result struct {
	Written  int `json:"written"`
	Deferred int `json:"deferred"` // writes that still waited for enough nodes at the end
	Waited   int `json:"waited"`   // writes that were deferred at any time
	Expired  int `json:"expired"`
	Lost     int `json:"lost"` // every copy was destroyed before the expiry
	// Offline objects exist at the end, but only on nodes that are down.
	Offline int `json:"offline"`
	// Availability is the share of the time that the average unexpired object had a copy on a running node.
	Availability float64 `json:"availability"`

	Repairs     int   `json:"repairs"`      // transfers that ran to their end
	Cut         int   `json:"cut"`          // transfers that a failure ended
	RepairBytes int64 `json:"repair_bytes"` // sent by both kinds, and in passing on
	PassedOn    int   `json:"passed_on"`    // copies that a full node fetched, and stored at another
	Dropped     int   `json:"spares_dropped"`

	// Copies[n] is how many unexpired objects are on n disks at the end.
	Copies []int `json:"copies"`
	// Traffic is the repair bytes in each [Interval].
	Traffic []int64 `json:"-"`
}

// Interval returns the stretch of time that each figure of a Result's Traffic covers.
func Interval(length time.Duration) time.Duration {
	const day, mostFigures = 24 * time.Hour, 1000
	for _, interval := range []time.Duration{time.Second, time.Minute, time.Hour, day} {
		if length/interval <= mostFigures {
			return interval
		}
	}
	return 7 * day
}

// A tally is the counts that a run keeps as it goes.
type tally struct {
	written, expired, lost, repairs, cut int
	waited, passedOn, dropped            int
	unreachable                          int // unexpired objects with no copy on a running node

	accounted          time.Duration
	lifetime, darkness float64 // object-seconds: in all, and unreachable

	interval time.Duration
	traffic  []int64
}

func newTally(length time.Duration) tally {
	interval := Interval(length)
	return tally{interval: interval, traffic: make([]int64, (length+interval-1)/interval)}
}

// account adds up the time that has passed. It comes before any change to the counts of objects.
func (t *tally) account(now time.Duration) {
	passed := (now - t.accounted).Seconds()
	// The conversions forbid fused arithmetic, which would make results differ between processors.
	t.lifetime += float64(passed * float64(t.written-t.expired))
	t.darkness += float64(passed * float64(t.unreachable))
	t.accounted = now
}

func (t *tally) addReachable(o *object, change int) {
	if o.reachable == 0 {
		t.unreachable--
	}
	o.reachable += change
	if o.reachable == 0 {
		t.unreachable++
	}
}

func (t *tally) addTraffic(now time.Duration, bytes int64) {
	t.traffic[min(int(now/t.interval), len(t.traffic)-1)] += bytes
}

func (s *simulation) result() Result {
	s.account(s.now)
	r := Result{
		Written:  s.written,
		Deferred: len(s.deferred),
		Waited:   s.waited,
		Expired:  s.expired,
		Lost:     s.lost,
		Repairs:  s.repairs,
		Cut:      s.cut,
		PassedOn: s.passedOn,
		Dropped:  s.dropped,
		Copies:   []int{0},
		Traffic:  s.traffic,
	}
	if s.lifetime > 0 {
		r.Availability = 1 - s.darkness/s.lifetime
	}
	for _, bytes := range s.traffic {
		r.RepairBytes += bytes
	}
	for _, o := range s.objects {
		for len(r.Copies) <= len(o.copies) {
			r.Copies = append(r.Copies, 0)
		}
		r.Copies[len(o.copies)]++
	}
	r.Offline = s.unreachable - r.Copies[0]
	return r
}
