package policy

import (
	"context"

	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// A Cluster is the charter, as a membership.Membership keeps it.
type Cluster interface {
	Charter() *clusterpb.Charter
	Amend(change *clusterpb.Charter)
	Spread(ctx context.Context)
}

// An Editor shows and replaces the cluster policy in the charter.
type Editor struct{ Cluster Cluster }

// Policy returns the cluster policy.
func (e Editor) Policy() File { return Decode(e.Cluster.Charter().GetPolicy()) }

// SetPolicy replaces the cluster policy. It returns when every member that answers has the new one.
func (e Editor) SetPolicy(ctx context.Context, f File) error {
	e.Cluster.Spread(ctx) // to hear of the latest version
	p, err := f.Encode(e.Cluster.Charter().GetPolicy().GetVersion() + 1)
	if err != nil {
		return err
	}
	e.Cluster.Amend(&clusterpb.Charter{Policy: p})
	e.Cluster.Spread(ctx)
	return nil
}
