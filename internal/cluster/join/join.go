// Package join brings a node into a cluster: it founds one, joins one, or finds its way back to its own.
package join

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/cluster/membership"
	"github.com/usenetdht/usenetdht/internal/cluster/nodestate"
	"github.com/usenetdht/usenetdht/internal/cluster/policy"
	"github.com/usenetdht/usenetdht/internal/cluster/secrets"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
	"github.com/usenetdht/usenetdht/proto/diskpb"
)

const (
	// typicalCapacity is the reference for a cluster whose founder stores nothing.
	typicalCapacity = 1e12
	rejoinTimeout   = 2 * time.Second
)

// An Entrant is a node at its start, with its cluster port open.
type Entrant struct {
	Identity  nodestate.Identity // with the node's address
	Dir       *datadir.Dir
	State     *nodestate.File
	Port      *transport.Port
	Join      string        // a member's address, if one was given
	Retention time.Duration // for a cluster that it founds
	Waiting   func()        // called between tries to join
	Log       *slog.Logger
}

// Enter founds or joins a cluster, unless the node is in one, and stores the result. It returns
// the node with its points. It waits until ctx ends for a cluster that it is told to join.
func (e Entrant) Enter(ctx context.Context) (chord.Node, error) {
	enter := e.found
	if e.State.Get().GetCharter() != nil {
		enter = e.rejoin
	} else if e.Join != "" {
		enter = e.join
	}
	if err := enter(ctx); err != nil {
		return chord.Node{}, err
	}
	self := e.Identity.Node
	self.Points = e.State.Points(self)
	e.warn(self)
	return self, nil
}

func (e Entrant) found(context.Context) error {
	charter := &clusterpb.Charter{ClusterId: rand.Text(), ReferenceCapacity: typicalCapacity, Policy: policy.Initial(e.Retention)}
	if e.Identity.Node.Storage {
		charter.ReferenceCapacity = e.Identity.Capacity
	}
	// The identity is stored before the secret. Then a power cut leaves a founding that the
	// next start can finish, and not a secret alone, as at a node that has lost its node.json.
	if err := e.State.Change(e.Identity.Record); err != nil {
		return err
	}
	if err := e.becomeMember(charter, nil); err != nil {
		return err
	}
	e.Log.Info("founded a new cluster; other nodes join with --join and a copy of the secret",
		"join", e.Identity.Node.Addr, "secret", e.Dir.Path(datadir.Secret))
	return nil
}

func (e Entrant) join(ctx context.Context) error {
	// The address is stored so that a later start without --join cannot found a cluster here.
	if err := e.store(func(s *diskpb.State) { s.Join = e.Join }); err != nil {
		return err
	}
	response, err := membership.Join(ctx, e.Port, e.Identity.Node, e.Join, e.Log, e.Waiting)
	if err != nil {
		return err
	}
	if err := e.becomeMember(response.GetCharter(), response.GetMembers()); err != nil {
		return err
	}
	e.Log.Info("joined the cluster", "through", e.Join)
	return nil
}

// becomeMember stores the secret before the charter. It is the charter that makes the
// node a member, and a member without its secret could not start.
func (e Entrant) becomeMember(charter *clusterpb.Charter, members []*clusterpb.Node) error {
	if _, err := policy.Compile(charter.GetPolicy()); err != nil {
		return fmt.Errorf("the cluster's policy: %w", err)
	}
	if err := secrets.WriteUsed(e.Dir, e.Port.Secrets().Used); err != nil {
		return err
	}
	return e.store(func(s *diskpb.State) {
		s.Join = ""
		s.Charter = charter
		s.Members = members
	})
}

// rejoin is the start of a node that is a member already.
func (e Entrant) rejoin(ctx context.Context) error {
	moved, err := e.askForMembers(ctx)
	if err != nil {
		return err
	}
	return e.store(func(s *diskpb.State) { s.Members = append(s.Members, moved...) })
}

// askForMembers asks the --join address, if there is one, where the members are now.
// That is the way back after all of them have moved.
func (e Entrant) askForMembers(ctx context.Context) ([]*clusterpb.Node, error) {
	if e.Join == "" {
		return nil, nil
	}
	ctx, cancel := context.WithTimeout(ctx, rejoinTimeout)
	defer cancel()
	response, err := membership.Ask(ctx, e.Port, e.Identity.Node, e.Join)

	stored := e.State.Get()
	alone := len(stored.GetMembers()) <= 1
	answered := err == nil
	foreign := errors.Is(err, transport.ErrWrongSecret) ||
		answered && response.GetCharter().GetClusterId() != stored.GetCharter().GetClusterId()
	switch {
	case foreign && alone:
		return nil, fmt.Errorf("%s has founded a cluster of its own; to join %s, start with an empty --data", e.Dir, e.Join)
	case foreign:
		e.Log.Warn("--join names a node of another cluster, and was ignored", "join", e.Join)
	case answered:
		return response.GetMembers(), nil
	case alone && !errors.Is(err, membership.ErrJoinSelf):
		e.Log.Warn("this node has founded a cluster of its own, and will not join another", "join", e.Join)
	}
	return nil, nil
}

// store stores a change together with the node's identity, whose site and capacity may be new.
func (e Entrant) store(change func(*diskpb.State)) error {
	return e.State.Change(func(s *diskpb.State) {
		e.Identity.Record(s)
		change(s)
	})
}

// warn tells of settings that will not do what their operator may expect.
func (e Entrant) warn(self chord.Node) {
	charter := e.State.Get().GetCharter()
	if e.Retention != 0 && !proto.Equal(charter.GetPolicy(), policy.Initial(e.Retention)) {
		e.Log.Warn("--retention counts only when a cluster is founded, and was ignored; use usenetdht policy set")
	}
	tooFew := self.Points > 0 && self.Points < chord.ReferencePoints/16
	if tooFew || self.Points == chord.MaxPoints {
		e.Log.Warn("this node's capacity is far from the founder's, so its share of the articles will follow it only roughly",
			"capacity", e.Identity.Capacity, "founder", charter.GetReferenceCapacity())
	}
}
