package admin

import (
	"context"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/cluster/membership"
)

// A Watched is a node that says how it is. See package status.
type Watched interface {
	// Status asks every member.
	Status(ctx context.Context) Status
	// LocalStatus asks no other member, and so has only this node's amounts.
	LocalStatus() Status
	Readings() Readings
}

// GetStatus asks every member how it is.
var GetStatus = define("/status", func(ctx context.Context, n Parts, _ Nothing) (Status, error) { return n.Status(ctx), nil })

// Status is the cluster as one node sees it.
type Status struct {
	Node    string       `json:"node"`
	Site    string       `json:"site"`
	Version string       `json:"version"`
	Copies  int          `json:"copies"`
	Health  Health       `json:"health"`
	Nodes   []NodeStatus `json:"nodes"`
}

// A State says whether a node answers.
type State string

// The states.
const (
	Up   State = "up"
	Down State = "down"
)

// These stand in for the version of a member that has told none.
const (
	Unversioned    = "unversioned" // it runs the first release, which tells neither version nor features
	UnknownVersion = "unknown"     // it has not been heard since it, or the node that was asked, started
)

// NodeStatus is one member. The amounts of one that is down are 0.
type NodeStatus struct {
	Name         string       `json:"name"`
	ID           chord.NodeID `json:"id"`
	Site         string       `json:"site"`
	Address      string       `json:"address"`
	Roles        []string     `json:"roles"`
	State        State        `json:"state"`
	Objects      int64        `json:"objects"`
	Bytes        int64        `json:"bytes"`
	Capacity     int64        `json:"capacity"`
	VirtualNodes int          `json:"virtual_nodes"`

	// DownSince is when the node that was asked saw the member go down, if it did.
	DownSince time.Time `json:"down_since,omitzero"`
	// Restored says of a storage node that is down that its articles have all their copies on other nodes.
	Restored bool `json:"restored,omitempty"`
	// RestingUntil is when repair stops waiting for a member that has stopped cleanly.
	RestingUntil time.Time `json:"resting_until,omitzero"`

	// These are what the member last told the node that was asked, also if it is down now.
	Version  string               `json:"version"`
	Features []membership.Feature `json:"features"`

	Backlog       int64  `json:"backlog"`  // objects that it knows it lacks
	Repaired      int64  `json:"repaired"` // since it started
	RepairedBytes int64  `json:"repaired_bytes"`
	Rounds        int64  `json:"rounds"`
	RepairTrouble string `json:"repair_trouble,omitempty"` // why its last round failed

	// Unconfirmed says that no comparison under the present ring has yet shown it to lack nothing.
	Unconfirmed bool `json:"unconfirmed,omitempty"`
	// Lost counts the articles that its front end lists, and knows no store to have.
	Lost int64 `json:"lost,omitempty"`
	// Unreachable says that its front end lists articles whose only copies, if any, are at nodes that are down.
	Unreachable bool `json:"unreachable,omitempty"`
	// Behind is why its front end may lack acknowledged articles.
	Behind string `json:"behind,omitempty"`

	// Of its objects and bytes, those that it could give up, as last counted.
	Spares            int64  `json:"spare_objects"`
	SpareBytes        int64  `json:"spare_bytes"`
	CompactionTrouble string `json:"compaction_trouble,omitempty"`

	// DiskFull says that its disk has no room for more articles, whatever its capacity.
	DiskFull bool `json:"disk_full,omitempty"`
	// DiskDelay is the seconds that a small write takes at least, if the node's disk is slow or hangs.
	DiskDelay float64 `json:"disk_delay,omitempty"`

	ClockOffset float64  `json:"clock_offset"` // seconds ahead of the node that was asked
	Notes       []string `json:"notes,omitempty"`
}

// recordHeader is what each object takes of a capacity beside its bytes (see package adb).
// Without it, a node that is full of short articles would seem to have room.
const recordHeader = 56

// Fill returns the part of the node's capacity that is used, or 0 if that is not known.
func (n NodeStatus) Fill() float64 {
	if n.Capacity == 0 {
		return 0
	}
	return float64(n.Bytes+n.Objects*recordHeader) / float64(n.Capacity)
}
