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
	Watched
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
