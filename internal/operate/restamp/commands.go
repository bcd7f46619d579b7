package restamp

import (
	"context"
	"errors"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/cluster/membership"
	"github.com/usenetdht/usenetdht/internal/cluster/policy"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

// Commands are what an operator can ask about the articles that are stored already.
type Commands struct {
	Restamper *Restamper
	Editor    policy.Editor
}

// Foresee returns what Restamp would do now.
func (c Commands) Foresee(ctx context.Context, f policy.File) (frontend.Forecast, error) {
	news, err := admin.FrontEnd{Server: c.Restamper.config.News}.News()
	if err != nil {
		return frontend.Forecast{}, err
	}
	if err := c.check(ctx); err != nil {
		return frontend.Forecast{}, err
	}
	draft, err := c.Editor.Draft(f)
	if err != nil {
		return frontend.Forecast{}, err
	}
	next, err := compile(draft)
	if err != nil {
		return frontend.Forecast{}, err
	}
	return news.Foresee(ctx, next)
}

// Restamp replaces the cluster policy, and orders every node to apply it to its articles.
func (c Commands) Restamp(ctx context.Context, f policy.File) error {
	if err := c.check(ctx); err != nil {
		return err
	}
	return c.Editor.SetPolicyForAll(ctx, f)
}

func (c Commands) check(ctx context.Context) error {
	members := c.Restamper.config.Members
	members.Spread(ctx)
	if members.Clock() != membership.Agreed {
		return errors.New("the other nodes have not confirmed this node's clock, by which the age of articles would be judged; see status")
	}
	return members.CheckRestamp()
}

// Unrestamped asks every member whether it has applied the latest order.
func (c Commands) Unrestamped(ctx context.Context) (laggards admin.Laggards) {
	config := c.Restamper.config
	edition := config.Orders.All().Edition()
	members := membership.BySite(config.Members.Ring())
	applied := membership.AskEach(ctx, members, func(ctx context.Context, m chord.Member) bool {
		if !m.Up {
			return false
		}
		s, err := c.Restamper.ask.standing(ctx, m.Node, edition)
		return s.applied || errors.Is(err, errFirstRelease)
	})
	for i, m := range members {
		switch {
		case !m.Up:
			laggards.Down = append(laggards.Down, m.Name())
		case !applied[i]:
			laggards.Busy = append(laggards.Busy, m.Name())
		}
	}
	return laggards
}
