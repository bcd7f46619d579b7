// Package admin is how an operator's commands reach a running node: HTTP over a
// Unix socket in the data folder. It also serves the node's read-only HTTP port.
package admin

import (
	"context"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/policy"
)

// A Node is what the commands act on.
type Node interface {
	Status(ctx context.Context) Status
	Locate(ctx context.Context, messageID string) (Location, error)
	News() (*frontend.Server, error)
	Policy() policy.File
	SetPolicy(ctx context.Context, f policy.File) error
	Drain(ctx context.Context) (Handover, error)
	Undrain(ctx context.Context) error
	Remove(ctx context.Context, name string) error
}

// An Account is a login.
type Account struct{ Name, Password string }

// A Handover is how far a draining node has come.
type Handover struct {
	Node    string
	Lacking int64 // copies that other nodes have yet to fetch
}

// Status is the cluster as one node sees it.
type Status struct {
	Node    string       `json:"node"`
	Site    string       `json:"site"`
	Version string       `json:"version"`
	Copies  int          `json:"copies"`
	Nodes   []NodeStatus `json:"nodes"`
}

// A State says whether a node answers.
type State string

// The states.
const (
	Up   State = "up"
	Down State = "down"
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

	Backlog       int64    `json:"backlog"`  // objects that it knows it lacks
	Repaired      int64    `json:"repaired"` // since it started
	RepairedBytes int64    `json:"repaired_bytes"`
	Rounds        int64    `json:"rounds"`
	ClockOffset   float64  `json:"clock_offset"` // seconds ahead of the node that was asked
	Notes         []string `json:"notes,omitempty"`
}

// A Location says which nodes hold an article.
type Location struct {
	MessageID   string   `json:"message_id"`
	Key         chord.ID `json:"key"`
	Copies      []Place  `json:"copies"`
	Unreachable []Place  `json:"unreachable"` // nodes that could not be asked
}

// A Place is a node.
type Place struct {
	Node string `json:"node"`
	Site string `json:"site"`
}
