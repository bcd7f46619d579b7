// Package admin is how an operator's commands reach a running node: HTTP over a
// Unix socket in the data folder. It also serves the node's read-only HTTP port.
package admin

import (
	"context"
	"io"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/cluster/policy"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/internal/operate/takedown"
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
	Remove(ctx context.Context, name string, force bool) error
	Rotate(ctx context.Context, next transport.Secret) (Rotation, error)
	TakeDown(ctx context.Context, request Takedown) ([]takedown.Outcome, error)
	Numbering() (Numbering, error)
	Lead(ctx context.Context) error
	Backup(to io.Writer, objects bool) error
}

// An Account is a login.
type Account struct{ Name, Password string }

// A Removal names a node for the cluster to forget.
type Removal struct {
	Name  string
	Force bool // even if it is up
}

// A Rotation is how far a change of the cluster secret has come. With nobody awaited, it is done.
type Rotation struct {
	Fingerprint string // of the new secret
	InUse       bool   // at this node
	Awaited     []string
}

// A Takedown asks for articles to be cancelled at a site, or purged everywhere.
type Takedown struct {
	MessageIDs []string
	Purge      bool
	Reason     string
}

// Numbering says who gives a front end's article numbers.
type Numbering struct {
	Node    string `json:"node"`
	Leader  string `json:"leader"`
	Waiting string `json:"waiting,omitempty"` // why new articles get none
}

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
