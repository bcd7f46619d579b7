package node

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
	"github.com/usenetdht/usenetdht/proto/diskpb"
)

// Drain takes the node off the ring, also across restarts, and reports what it has
// yet to hand over. It is called again until that is nothing.
func (n *Node) Drain(ctx context.Context) (admin.Handover, error) {
	handover := admin.Handover{Node: n.self.Name()}
	others := slices.DeleteFunc(n.members.Ring().Members(), func(m chord.Member) bool { return m.ID == n.self.ID || !m.Up })
	if n.self.Frontend {
		handover.Lacking = n.news.Unflooded(ctx)
	}
	switch {
	case n.self.Frontend && !slices.ContainsFunc(others, func(m chord.Member) bool { return m.Frontend }):
		return handover, errors.New("no other front end is up, and only a front end can list the articles; start or add one first")
	case !n.self.Storage:
		return handover, nil
	case !slices.ContainsFunc(others, func(m chord.Member) bool { return m.Points > 0 }):
		return handover, errors.New("no other storage node is up to take the articles; start or add one first")
	}
	if err := n.setDraining(ctx, true); err != nil {
		return handover, err
	}
	copies, err := n.repairs.HandOver(ctx)
	handover.Lacking += copies
	return handover, err
}

// Undrain puts the node back on the ring.
func (n *Node) Undrain(ctx context.Context) error { return n.setDraining(ctx, false) }

func (n *Node) setDraining(ctx context.Context, draining bool) error {
	var points int
	err := n.changeState(func(s *diskpb.State) { s.Draining = draining; points = n.points(s) })
	if err == nil {
		n.members.Resize(ctx, points)
	}
	return err
}

func (n *Node) points(s *diskpb.State) int {
	if !n.self.Storage || s.GetDraining() {
		return 0
	}
	return chord.PointsFor(s.GetCapacity(), s.GetCharter().GetReferenceCapacity())
}

// Remove makes the cluster forget a node for good. Unless forced, it must be down.
func (n *Node) Remove(ctx context.Context, name string, force bool) error {
	n.members.Spread(ctx) // to know who is up
	named := slices.DeleteFunc(n.members.Ring().Members(), func(m chord.Member) bool { return m.Name() != name && m.ID.String() != name })
	switch {
	case len(named) == 0:
		return fmt.Errorf("there is no node %.100q; usenetdht status lists their names", name)
	case len(named) > 1:
		return fmt.Errorf("several nodes are named %s; give the id that usenetdht status --json shows", name)
	case named[0].ID == n.self.ID:
		return fmt.Errorf("%s is up, and is this node; run this at another", name)
	case named[0].Up && !force:
		return fmt.Errorf("%s is up; drain it and stop it first, or give --force if its site will not", name)
	}
	n.members.Amend(&clusterpb.Charter{Removed: [][]byte{named[0].ID[:]}})
	n.members.Spread(ctx)
	n.options.Log.Info("removed a node", "node", name)
	return nil
}
