package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/base/pace"
	"github.com/usenetdht/usenetdht/internal/cluster/policy"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

type policyCommand struct {
	folder `embed:""`

	Show policyShowCommand `cmd:"" help:"Print the policy, in the form that set takes."`
	Set  policySetCommand  `cmd:"" help:"Replace the policy at every site. Without --stored, articles keep the expiry that they have."`
}

type policyShowCommand struct{}

func (policyShowCommand) Run(ctx context.Context, parent *policyCommand) error {
	f, err := admin.GetPolicy.Do(ctx, parent.Data, false)
	if err == nil {
		fmt.Print(f)
	}
	return err
}

type policySetCommand struct {
	File   string `arg:""`
	Stored bool   `env:"-" help:"Apply the rules to the articles that are there already. It first says how many would go, and asks."`
	Yes    bool   `env:"-" help:"Do not ask."`
}

func (c *policySetCommand) Run(ctx context.Context, parent *policyCommand) error {
	f, err := policy.Read(c.File)
	if err != nil {
		return err
	}
	set := admin.SetPolicy
	if c.Stored {
		if err := c.confirm(ctx, parent.Data, f); err != nil {
			return err
		}
		set = admin.Restamp
	}
	if _, err := set.Do(ctx, parent.Data, f); err != nil {
		return err
	}
	fmt.Println("policy set")
	if f.SparesSome() {
		fmt.Println("articles that are kept for ever are never recycled, and can still fill the cluster")
	}
	if c.Stored {
		return awaitRestamping(ctx, parent.Data)
	}
	return nil
}

func (c *policySetCommand) confirm(ctx context.Context, dir string, f policy.File) error {
	forecast, err := admin.Foresee.Do(ctx, dir, f)
	if err != nil {
		return fmt.Errorf("nothing was changed: %w", err)
	}
	fmt.Println(describeTally(forecast.Gone), "would go now, at every site")
	fmt.Println(describeTally(forecast.Sooner), "would expire sooner")
	fmt.Println(describeTally(forecast.Later), "would be kept longer")
	fmt.Println(describeTally(forecast.Unchanged), "would not change")
	if !c.Yes && !confirmed(ctx, "Apply the policy to them?") {
		return errors.New("nothing was changed; articles that go cannot be brought back, so this needs a yes at the terminal, or --yes")
	}
	return nil
}

func describeTally(t frontend.Tally) string {
	return fmt.Sprintf("%s %s (%s)", humanize.Comma(t.Articles), english.PluralWord(int(t.Articles), "article", ""), humanize.Bytes(uint64(t.Bytes)))
}

// awaitRestamping returns when every node that is up has applied the policy.
func awaitRestamping(ctx context.Context, dir string) error {
	var shown []string
	for pause := 100 * time.Millisecond; pace.Sleep(ctx, pause); pause = min(2*pause, 3*time.Second) {
		laggards, err := admin.Unrestamped.Do(ctx, dir, false)
		switch {
		case ctx.Err() != nil:
		case err != nil:
			return fmt.Errorf("the nodes go on applying it, but cannot be watched: %w", err)
		case len(laggards.Busy) == 0:
			fmt.Println("the stored articles have their new expiry times; space comes back in the background")
			for _, name := range laggards.Down {
				fmt.Println(name, "is down, and will apply the policy when it returns; if it is only cut off, it goes on expiring by the old times until then")
			}
			return nil
		case pause > time.Second && !slices.Equal(laggards.Busy, shown):
			shown = laggards.Busy
			fmt.Fprintln(os.Stderr, "waiting for", english.WordSeries(shown, "and"))
		}
	}
	return errors.New("the nodes go on applying it; the status of each says so until it has finished")
}
