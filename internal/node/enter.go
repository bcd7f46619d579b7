package node

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/cluster/membership"
	"github.com/usenetdht/usenetdht/internal/cluster/policy"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// typicalCapacity is the reference for a cluster whose founder stores nothing.
const typicalCapacity = 1e12

// enterCluster founds or joins a cluster, unless the node is in one, and stores the result.
func (n *Node) enterCluster(ctx context.Context) (err error) {
	log, retention := n.options.Log, n.settings.Retention.Duration
	if n.port, err = transport.Open(n.listeners.cluster, transport.Secrets{Used: n.secret, Spare: n.rotation.spare()}, n.self.ID, log); err != nil {
		return err
	}
	n.onClose(func(context.Context) error { n.port.Close(); return nil })

	member := n.state.GetCharter() != nil
	switch {
	case member && n.settings.Join != "":
		err = n.rejoin(ctx)
	case n.settings.Join != "":
		err = n.join(ctx)
	case !member:
		n.found(retention)
	}
	if err == nil && !member {
		err = n.dir.Write(datadir.Secret, []byte(n.secret+"\n"))
	}
	if err != nil {
		return err
	}
	charter := n.state.GetCharter()
	compiled, err := policy.Compile(charter.GetPolicy())
	if err != nil {
		return fmt.Errorf("the cluster's policy: %w", err)
	}
	n.policy.Store(compiled)
	if retention != 0 && !proto.Equal(charter.GetPolicy(), policy.Initial(retention)) {
		log.Warn("--retention counts only when a cluster is founded, and was ignored; use usenetdht policy set")
	}
	if n.self.Points = n.points(n.state); n.self.Points > 0 && n.self.Points < chord.ReferencePoints/16 || n.self.Points == chord.MaxPoints {
		log.Warn("this node's capacity is far from the founder's, so its share of the articles will follow it only roughly",
			"capacity", n.state.GetCapacity(), "founder", charter.GetReferenceCapacity())
	}
	return n.dir.WriteState(n.state)
}

func (n *Node) found(retention time.Duration) {
	n.state.Charter = &clusterpb.Charter{ClusterId: rand.Text(), ReferenceCapacity: typicalCapacity, Policy: policy.Initial(retention)}
	if n.self.Storage {
		n.state.Charter.ReferenceCapacity = n.state.GetCapacity()
	}
	n.options.Log.Info("founded a new cluster; other nodes join with --join and a copy of the secret",
		"join", n.self.Addr, "secret", n.dir.Path(datadir.Secret))
}

func (n *Node) join(ctx context.Context) error {
	n.state.Join = n.settings.Join // so that a start without --join cannot found a cluster here
	if err := n.dir.WriteState(n.state); err != nil {
		return err
	}
	response, err := membership.Join(ctx, n.port, n.self, n.settings.Join, n.options.Log, n.listeners.turnAway)
	if err != nil {
		return err
	}
	n.state.Join, n.state.Charter, n.state.Members = "", response.GetCharter(), response.GetMembers()
	n.options.Log.Info("joined the cluster", "through", n.settings.Join)
	return nil
}

// rejoin asks the --join address of a node that is a member already where the others
// are now. It is the way back after all of them have moved.
func (n *Node) rejoin(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()
	response, err := membership.Ask(ctx, n.port, n.self, n.settings.Join)
	foreign := errors.Is(err, transport.ErrWrongSecret) || err == nil && response.GetCharter().GetClusterId() != n.state.GetCharter().GetClusterId()
	switch {
	case foreign && len(n.state.GetMembers()) <= 1:
		return fmt.Errorf("%s has founded a cluster of its own; to join %s, start with an empty --data", n.settings.Data, n.settings.Join)
	case foreign:
		n.options.Log.Warn("--join names a node of another cluster, and was ignored", "join", n.settings.Join)
	case err == nil:
		n.state.Members = append(n.state.Members, response.GetMembers()...)
	case len(n.state.GetMembers()) <= 1 && !errors.Is(err, membership.ErrJoinSelf):
		n.options.Log.Warn("this node has founded a cluster of its own, and will not join another", "join", n.settings.Join)
	}
	return nil
}
