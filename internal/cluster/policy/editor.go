package policy

import (
	"context"
	"time"

	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// A Cluster is the charter, as a membership.Membership keeps it.
type Cluster interface {
	Charter() *clusterpb.Charter
	Amend(change *clusterpb.Charter)
	Spread(ctx context.Context)
	Now() time.Time
}

// An Editor shows and replaces the cluster policy in the charter.
type Editor struct {
	Cluster Cluster
	Node    string // the name of this one
}

// Policy returns the cluster policy.
func (e Editor) Policy() File { return Decode(e.Cluster.Charter().GetPolicy()) }

// SetPolicy replaces the cluster policy. It returns when every member that answers has the new one.
func (e Editor) SetPolicy(ctx context.Context, f File) error {
	e.Cluster.Spread(ctx) // to hear of the latest version
	charter := e.Cluster.Charter()
	p, err := f.Encode(nextVersion(charter.GetPolicy().GetVersion(), e.Cluster.Now()))
	if err != nil {
		return err
	}
	p.SetBy = e.Node
	p.Seen = seenIn(charter)
	e.Cluster.Amend(&clusterpb.Charter{Policy: p})
	e.Cluster.Spread(ctx)
	return nil
}
