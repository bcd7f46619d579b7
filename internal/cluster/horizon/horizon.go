// Package horizon decides when articles expire, and when they may be destroyed.
//
// The horizon is the time up to which the cluster has recycled articles: whatever is due
// by then is gone at every node. A node that is nearly full moves it ahead of the clock,
// and the charter carries it to the others, so that none repairs what another has dropped.
//
// A new cluster policy begins without a horizon, so that it can keep articles for a shorter
// time. The old horizon then holds only for the articles that had entered by then.
//
// How far a full node asks the horizon to move is decided by its store, in adb/recycle.go.
package horizon

import (
	"errors"
	"log/slog"
	"time"

	"golang.org/x/time/rate"

	"github.com/usenetdht/usenetdht/internal/cluster/membership"
	"github.com/usenetdht/usenetdht/internal/cluster/policy"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/merkle"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// A Cluster is the charter and the members' clocks, as a membership.Membership keeps them.
type Cluster interface {
	Charter() *clusterpb.Charter
	Amend(change *clusterpb.Charter)
	Clock() membership.Verdict
}

// Config sets up a Keeper.
type Config struct {
	Cluster Cluster
	Policy  func() *policy.Policy // the cluster policy in force
	Now     func() time.Time
	Log     *slog.Logger
}

// A Keeper is one node's part in keeping the horizon.
type Keeper struct {
	config  Config
	notices rate.Sometimes
}

// New returns a Keeper.
func New(config Config) *Keeper {
	return &Keeper{config: config, notices: rate.Sometimes{Interval: time.Minute}}
}

// Horizon returns the time up to which the cluster has recycled articles.
func (k *Keeper) Horizon() time.Time { return time.Unix(k.config.Cluster.Charter().GetHorizon(), 0) }

// Recycled returns what was recycled under earlier cluster policies. A node that was away has yet to drop it.
func (k *Keeper) Recycled() []article.Recycling {
	return Recyclings(k.config.Cluster.Charter().GetPastHorizons())
}

// Recyclings returns the articles that some past horizons cover.
func Recyclings(horizons []*clusterpb.PastHorizon) (all []article.Recycling) {
	for _, past := range horizons {
		all = append(all, article.Recycling{
			EnteredBefore: time.UnixMilli(past.GetEnteredBefore()),
			DueBy:         time.Unix(past.GetHorizon(), 0),
		})
	}
	return all
}

// Expiry stamps a new article.
//
// If the cluster policy would put it behind the horizon, it would be gone on arrival. It is
// then put past the horizon, and at least as far ahead of its arrival as the horizon has ever
// been ahead of the clock. So such articles are recycled in the order in which they came.
func (k *Keeper) Expiry(a article.Traits) merkle.Expiry {
	charter := k.config.Cluster.Charter()
	expiry := k.config.Policy().Expiry(a)
	// A past horizon counts if this node's clock is behind that of the node where the policy was set.
	horizon := max(charter.GetHorizon(), article.RecycledUntil(Recyclings(charter.GetPastHorizons()), a.Arrived).Unix())
	if int64(expiry) > horizon {
		return expiry
	}
	return merkle.Expiry(max(horizon, a.Arrived.Unix()+charter.GetHorizonLead()) + 1)
}

// Due returns the time up to which articles may be destroyed. This node's clock has no
// say in that until the other members have confirmed it.
func (k *Keeper) Due() time.Time {
	now := k.config.Now()
	horizon := k.Horizon()
	if now.After(horizon) && k.config.Cluster.Clock() == membership.Agreed {
		return now
	}
	return horizon
}

// Recycle moves the horizon forward, if the cluster policy allows that and this node's clock is confirmed.
func (k *Keeper) Recycle(until time.Time) {
	cluster := k.config.Cluster
	if !k.config.Policy().Recycle || cluster.Clock() != membership.Agreed {
		return
	}
	cluster.Amend(&clusterpb.Charter{
		Policy:      cluster.Charter().GetPolicy(), // a horizon belongs to one version of the cluster policy
		Horizon:     until.Unix(),
		HorizonLead: until.Unix() - k.config.Now().Unix(),
	})
	k.notices.Do(func() { k.config.Log.Info("this node is nearly full, and is recycling articles", "due_before", until) })
}

var errClock = errors.New("this node's clock differs from the other nodes' by over 5 minutes; until that is mended it takes no articles and expires none")

// CheckClock fails while this node would misjudge the age and expiry of articles.
func (k *Keeper) CheckClock() error {
	if k.config.Cluster.Clock() == membership.Disputed {
		return errClock
	}
	return nil
}
