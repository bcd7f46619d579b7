package engine

import (
	"reflect"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/chord"
)

func TestFiniteDisksWorkedOutByHand(t *testing.T) {
	twoOutages := []string{"outage,a,100,200", "outage,b,300,400"}
	for name, c := range map[string]struct {
		capacity int64
		keep     bool
		failures []string
		change   func(*Config)
		want     Result
	}{
		"spares stay while a fifth is free": {
			capacity: 125_000, failures: twoOutages, change: hundredObjects,
			want: Result{Written: 100, Repairs: 100, RepairBytes: 100_000, Copies: []int{0, 0, 0, 100}},
		},
		"with less, they go until a quarter is, and are fetched again": { // c keeps 90 of its 100
			capacity: 120_000, failures: twoOutages, change: hundredObjects,
			want: Result{Written: 100, Repairs: 110, RepairBytes: 110_000, Dropped: 20, Copies: []int{0, 0, 10, 90}},
		},
		"unless they are to be kept": {
			capacity: 120_000, keep: true, failures: twoOutages, change: hundredObjects,
			want: Result{Written: 100, Repairs: 100, RepairBytes: 100_000, Copies: []int{0, 0, 0, 100}},
		},
		"a copy is not spare while another holder is down": {
			capacity: 3000, failures: []string{"outage,a,100"},
			want: Result{Written: 3, Repairs: 3, RepairBytes: 3000, Copies: []int{0, 0, 0, 3}},
		},
		"a node that comes back crowded drops its spares": {
			capacity: 3000, failures: []string{"outage,a,100,200", "outage,c,199,300"},
			want: Result{Written: 3, Repairs: 3, RepairBytes: 3000, Dropped: 1, Copies: []int{0, 0, 1, 2}},
		},
		"spares make way for new objects": { // which go to c and d
			capacity: 3000, failures: twoOutages[:1], change: twoWrites,
			want: Result{Written: 5, Repairs: 3, RepairBytes: 3000, Dropped: 3, Copies: []int{0, 0, 5}},
		},
		"kept spares defer them": { // only d has room
			capacity: 3000, keep: true, failures: twoOutages[:1], change: twoWrites,
			want: Result{Written: 3, Waited: 2, Deferred: 2, Repairs: 3, RepairBytes: 3000, Copies: []int{0, 0, 0, 3}},
		},
		"a deferred write takes the room of what expires": { // the second object went to c and d
			capacity: 1999, change: func(c *Config) { c.Retention = 600 * time.Second },
			want: Result{Written: 3, Waited: 1, Expired: 2, Copies: []int{0, 0, 1}},
		},
		"a full node passes its repair on": { // the third object is on c and d; a fetches it for d, so it is sent twice
			capacity: 2000, failures: []string{"disk,d,100,200,{d}"},
			want: Result{Written: 3, Repairs: 1, PassedOn: 1, RepairBytes: 2000, Copies: []int{0, 0, 3}},
		},
		"one that keeps spares waits for room": {
			capacity: 2000, keep: true, failures: []string{"disk,d,100,200,{d}"},
			want: Result{Written: 3, Copies: []int{0, 1, 2}},
		},
		"with no room anywhere, a second disk loses the object": {
			capacity: 2000, failures: []string{"disk,d,100", "disk,c,900"},
			want: Result{Written: 3, Lost: 1, Copies: []int{1, 0, 2}},
		},
		"a full node fetches its share once it has room": { // the write of 500 s goes to c and d, and the first three expire at 550 s
			capacity: 3000,
			change: func(c *Config) {
				twoWrites(c)
				c.Retention = 550 * time.Second
			},
			want: Result{Written: 5, Expired: 3, Repairs: 2, RepairBytes: 2000, Copies: []int{0, 0, 1, 0, 1}},
		},
	} {
		t.Run(name, func(t *testing.T) {
			config := byHand(t, PassingTone, c.failures...)
			config.Capacity = c.capacity
			config.KeepSpares = c.keep
			if c.change != nil {
				c.change(&config)
			}
			got := run(t, config)
			got.Traffic = nil
			got.Availability = 0
			if !reflect.DeepEqual(got, c.want) {
				t.Errorf("got  %+v\nwant %+v", got, c.want)
			}
		})
	}
}

// firstKeys returns keys that belong on the nodes a and b of [byHand].
func firstKeys(n byte) (keys []chord.ID) {
	for i := range n {
		keys = append(keys, chord.ID{31: i + 1})
	}
	return keys
}

// hundredObjects take 10 s to fetch in all.
func hundredObjects(c *Config) {
	c.Objects = 100
	c.Keys = firstKeys(100)
	c.Bandwidth = 10_000
}

// twoWrites come at 500 s and at the end.
func twoWrites(c *Config) {
	c.WritesPerDay = 172.8
	c.Keys = firstKeys(5)
}
