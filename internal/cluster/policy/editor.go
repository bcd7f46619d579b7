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
func (e Editor) SetPolicy(ctx context.Context, f File) error { return e.set(ctx, f, false) }

// SetPolicyForAll is SetPolicy, and has the rules applied to the articles that are stored already.
func (e Editor) SetPolicyForAll(ctx context.Context, f File) error { return e.set(ctx, f, true) }

// Draft returns the restamping that SetPolicyForAll would order now.
func (e Editor) Draft(f File) (*clusterpb.Restamping, error) {
	charter := e.Cluster.Charter()
	p, err := e.successor(charter, f)
	return restampingBy(p, charter), err
}

func (e Editor) set(ctx context.Context, f File, stored bool) error {
	e.Cluster.Spread(ctx) // to hear of the latest version
	charter := e.Cluster.Charter()
	p, err := e.successor(charter, f)
	if err != nil {
		return err
	}
	change := &clusterpb.Charter{Policy: p}
	if stored {
		change.Restampings = append(change.Restampings, restampingBy(p, charter))
	}
	e.Cluster.Amend(change)
	e.Cluster.Spread(ctx)
	return nil
}

// successor returns a file as the policy that replaces a charter's.
func (e Editor) successor(charter *clusterpb.Charter, f File) (*clusterpb.Policy, error) {
	p, err := f.Encode(nextVersion(charter.GetPolicy().GetVersion(), e.Cluster.Now()))
	if err != nil {
		return nil, err
	}
	p.SetBy = e.Node
	p.Seen = seenIn(charter)
	return p, nil
}
