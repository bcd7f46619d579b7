package node

import (
	"context"
	"fmt"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/cluster/horizon"
	"github.com/usenetdht/usenetdht/internal/cluster/join"
	"github.com/usenetdht/usenetdht/internal/cluster/membership"
	"github.com/usenetdht/usenetdht/internal/cluster/nodestate"
	"github.com/usenetdht/usenetdht/internal/cluster/ownership"
	"github.com/usenetdht/usenetdht/internal/cluster/policy"
	"github.com/usenetdht/usenetdht/internal/cluster/secrets"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/internal/operate/restamp"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// openFolder settles who this node is. It stores nothing yet.
func (n *Node) openFolder(context.Context) (err error) {
	if n.dir, err = datadir.Open(n.options.FS, n.settings.Data); err != nil {
		return err
	}
	n.onClose(func(context.Context) error { return n.dir.Close() })
	if err := n.dir.CheckRestored(); err != nil {
		return err
	}
	if n.state, err = nodestate.Open(n.dir); err != nil {
		return err
	}
	if err := n.state.Upgrade(n.options.Log); err != nil {
		return err
	}
	n.owner = ownership.Owner{Dir: n.dir, State: n.state, Log: n.options.Log}
	if n.identity, err = n.state.Identify(n.settings); err != nil {
		return err
	}
	n.held, err = join.ChooseSecrets(n.dir, n.state.Get(), n.settings)
	return err
}

func (n *Node) enterCluster(ctx context.Context) (err error) {
	if n.port, err = transport.Open(n.listeners.cluster, n.held.Accepted(), n.identity.Node.ID, n.options.Log); err != nil {
		return err
	}
	n.stopOnClose(n.port.Close)
	entrant := join.Entrant{
		Identity:  n.identity,
		Dir:       n.dir,
		State:     n.state,
		Port:      n.port,
		Join:      n.settings.Join,
		Retention: n.settings.Retention.Duration,
		Waiting:   n.listeners.turnAway,
		Log:       n.options.Log,
	}
	n.self, err = entrant.Enter(ctx)
	return err
}

// openMembership opens the table of members, and the parts that rest on it alone.
func (n *Node) openMembership(context.Context) (err error) {
	stored := n.state.Get()
	if n.clusterPolicy, err = policy.NewInForce(stored.GetCharter().GetPolicy()); err != nil {
		return err
	}
	n.members, err = membership.New(membership.Config{
		Self:    n.self,
		Version: n.options.Version,
		Charter: stored.GetCharter(),
		Known:   stored.GetMembers(),
		Port:    n.port,
		Save:    n.state.SaveCluster,
		Adopt:   n.adopt,
		Fail:    n.fail,
		Now:     n.options.Now,
		Log:     n.options.Log,
	})
	if err != nil {
		return err
	}
	n.horizon = horizon.New(horizon.Config{Cluster: n.members, Policy: n.clusterPolicy.Get, Now: n.options.Now, Log: n.options.Log})
	n.restampings = restamp.NewOrders(n.members.Charter, n.horizon)
	n.rotator = secrets.NewRotator(n.held, secrets.Config{Dir: n.dir, State: n.state, Cluster: n.members, Log: n.options.Log})
	return nil
}

// adopt passes a new charter on to the parts that act on it.
func (n *Node) adopt(charter *clusterpb.Charter) {
	copiesChanged, err := n.clusterPolicy.Adopt(charter.GetPolicy())
	if err != nil {
		n.options.Log.Error("cannot use the cluster's new policy; keeping the old one", "err", err)
	}
	if copiesChanged && n.ready.Load() {
		n.repairs.Wake()
	}
	if membership.IsRemoved(charter, n.self.ID) {
		n.fail(fmt.Errorf("%s has been removed from its cluster; to join again, start with an empty --data", n.self.Name()))
	}
}

// serveCluster makes the node known, now that it can answer.
func (n *Node) serveCluster(ctx context.Context) error {
	if n.news != nil {
		n.news.ServeCluster(n.port.Listen(transport.NNTP))
	}
	calls := n.port.Listen(transport.RPC)
	go func() { _ = n.rpc.Serve(calls) }() // until Stop
	if n.restored {
		return n.members.StartRestored(ctx)
	}
	return n.members.Start(ctx)
}
