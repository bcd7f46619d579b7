package node

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/cluster/membership"
	"github.com/usenetdht/usenetdht/internal/cluster/policy"
	"github.com/usenetdht/usenetdht/merkle"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// adopt acts on a new charter.
func (n *Node) adopt(charter *clusterpb.Charter) {
	if compiled, err := policy.Compile(charter.GetPolicy()); err != nil {
		n.options.Log.Error("cannot use the cluster's new policy; keeping the old one", "err", err)
	} else if old := n.policy.Swap(compiled); old.Copies != compiled.Copies && n.ready.Load() {
		n.repairs.Wake()
	}
	if slices.ContainsFunc(charter.GetRemoved(), func(id []byte) bool { return slices.Equal(id, n.self.ID[:]) }) {
		n.fail(fmt.Errorf("%s has been removed from its cluster; to join again, start with an empty --data", n.self.Name()))
	}
}

// Policy returns the cluster's policy.
func (n *Node) Policy() policy.File { return policy.Decode(n.members.Charter().GetPolicy()) }

// SetPolicy replaces the cluster's policy.
func (n *Node) SetPolicy(ctx context.Context, f policy.File) error {
	n.members.Spread(ctx) // to hear of the latest version
	p, err := f.Encode(n.members.Charter().GetPolicy().GetVersion() + 1)
	if err != nil {
		return err
	}
	n.members.Amend(&clusterpb.Charter{Policy: p})
	n.members.Spread(ctx)
	return nil
}

func (n *Node) copies() int { return n.policy.Load().Copies }

// horizon returns the time up to which the cluster has recycled articles.
func (n *Node) horizon() time.Time { return time.Unix(n.members.Charter().GetHorizon(), 0) }

// expiry stamps a new article. One that would be due before the horizon is put just
// past it, yet after those that came before.
func (n *Node) expiry(a frontend.Traits) merkle.Expiry {
	charter, expiry := n.members.Charter(), n.policy.Load().Expiry(a)
	if int64(expiry) > charter.GetHorizon() {
		return expiry
	}
	return merkle.Expiry(max(charter.GetHorizon(), a.Arrived.Unix()+charter.GetHorizonLead()) + 1)
}

// due returns the time up to which articles may be destroyed. A clock has no say
// in that until the other members have confirmed it.
func (n *Node) due() time.Time {
	if now := n.options.Now(); now.After(n.horizon()) && n.members.Clock() == membership.Agreed {
		return now
	}
	return n.horizon()
}

func (n *Node) recycle(until time.Time) {
	if n.policy.Load().Recycle && n.members.Clock() == membership.Agreed {
		lead := until.Unix() - n.options.Now().Unix()
		n.members.Amend(&clusterpb.Charter{Policy: n.members.Charter().GetPolicy(), Horizon: until.Unix(), HorizonLead: lead})
		n.recycled.Do(func() { n.options.Log.Info("this node is nearly full, and is recycling articles", "due_before", until) })
	}
}

var errClock = errors.New("this node's clock differs from the other nodes' by over 5 minutes; until that is mended it takes no articles and expires none")

// checkClock fails while this node would misjudge the age and expiry of articles.
func (n *Node) checkClock() error {
	if n.members.Clock() == membership.Disputed {
		return errClock
	}
	return nil
}
