// Package retire takes nodes out of a cluster: it drains this one, and removes others.
package retire

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/cluster/membership"
	"github.com/usenetdht/usenetdht/internal/cluster/nodestate"
	"github.com/usenetdht/usenetdht/internal/cluster/policy"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	"github.com/usenetdht/usenetdht/passingtone"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
	"github.com/usenetdht/usenetdht/proto/diskpb"
)

// Commands answers "usenetdht node".
type Commands struct {
	State   *nodestate.File
	Members *membership.Membership
	Repairs *passingtone.Maintainer
	News    *frontend.Server // nil without that role
	Log     *slog.Logger
}

// Drain takes the node off the ring, also across restarts, and reports what it has
// yet to hand over. It is called again until that is nothing.
func (c Commands) Drain(ctx context.Context) (admin.Handover, error) {
	self := c.Members.Ring().Self()
	handover := admin.Handover{Node: self.Name()}
	others := slices.DeleteFunc(c.Members.Ring().Members(), func(m chord.Member) bool { return m.ID == self.ID || !m.Up })
	if self.Frontend {
		handover.Lacking = c.News.Unflooded(ctx)
	}
	switch {
	case self.Frontend && !slices.ContainsFunc(others, func(m chord.Member) bool { return m.Frontend }):
		return handover, errors.New("no other front end is up, and only a front end can list the articles; start or add one first")
	case self.Frontend && policy.Restamping(c.Members.Charter()):
		return handover, errors.New("a policy is still being applied to stored articles, which needs this front end; try again a minute after every member is up")
	case !self.Storage:
		return handover, nil
	case !slices.ContainsFunc(others, func(m chord.Member) bool { return m.Points > 0 }):
		return handover, errors.New("no other storage node is up to take the articles; start or add one first")
	}
	if err := c.setDraining(ctx, true); err != nil {
		return handover, err
	}
	copies, err := c.Repairs.HandOver(ctx)
	handover.Lacking += copies
	return handover, err
}

// Undrain puts the node back on the ring.
func (c Commands) Undrain(ctx context.Context) error { return c.setDraining(ctx, false) }

func (c Commands) setDraining(ctx context.Context, draining bool) error {
	if err := c.State.Change(func(s *diskpb.State) { s.Draining = draining }); err != nil {
		return err
	}
	c.Members.Resize(ctx, c.State.Points(c.Members.Ring().Self()))
	return nil
}

// Remove makes the cluster forget a node for good. Unless forced, it must be down.
func (c Commands) Remove(ctx context.Context, name string, force bool) error {
	c.Members.Spread(ctx) // to know who is up
	ring := c.Members.Ring()
	named := slices.DeleteFunc(ring.Members(), func(m chord.Member) bool { return m.Name() != name && m.ID.String() != name })
	switch {
	case len(named) == 0:
		return fmt.Errorf("there is no node %.100q; usenetdht status lists their names", name)
	case len(named) > 1:
		return fmt.Errorf("several nodes are named %s; give the id that usenetdht status --json shows", name)
	case named[0].ID == ring.Self().ID:
		return fmt.Errorf("%s is up, and is this node; run this at another", name)
	case named[0].Up && !force:
		return fmt.Errorf("%s is up; drain it and stop it first, or give --force if its site will not", name)
	}
	c.Members.Amend(&clusterpb.Charter{Removed: [][]byte{named[0].ID[:]}})
	c.Members.Spread(ctx)
	c.Log.Info("removed a node", "node", name)
	return nil
}
