// Package admin is how an operator's commands reach a running node: HTTP over a
// Unix socket in the data folder. It also serves the node's read-only HTTP port.
package admin

import (
	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
)

// An Account is a login.
type Account struct{ Name, Password string }

// A Removal names a node for the cluster to forget.
type Removal struct {
	Name  string
	Force bool // even if it is up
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

// A Compaction is what "usenetdht compact" has done.
type Compaction struct {
	adb.Compacted
	Trouble string // why that is not all that could be done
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

// Laggards are the nodes, by name, that have yet to carry an order out.
type Laggards struct{ Busy, Down []string }

// Audited is what an audit has found among the articles that one front end lists.
type Audited struct {
	Articles int64 `json:"articles"`
	Short    int64 `json:"short"` // they have too few copies on the nodes that are up
	Lost     int64 `json:"lost"`
	// Unreachable articles have no copy on the nodes that are up, and may have one on those that are Down.
	Unreachable int64    `json:"unreachable"`
	Down        []string `json:"-"`
}
