// Package admin is how an operator's commands reach a running node: HTTP over a
// Unix socket in the data folder. It also serves the node's read-only HTTP port.
package admin

import (
	"context"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend"
)

// A Node is what the commands act on.
type Node interface {
	Status(ctx context.Context) Status
	Locate(ctx context.Context, messageID string) (Location, error)
	News() (*frontend.Server, error)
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
