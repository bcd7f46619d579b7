package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/pace"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

// WatchCommands change nothing.
type WatchCommands struct {
	Status  statusCommand  `cmd:"" help:"Show the cluster's health and nodes. Exits with 3 if it needs attention."`
	Peer    peerCommand    `cmd:"" help:"Watch this site's outside peers."`
	Explain explainCommand `cmd:"" help:"Tell what has happened to an article, at every site."`
	Report  reportCommand  `cmd:"" help:"Sum up this node's peers, refusals, groups and readers."`
	Locate  locateCommand  `cmd:"" help:"Show which nodes hold an article."`
}

type statusCommand struct {
	folder `embed:""`
	JSON   bool            `name:"json" env:"-" help:"Print JSON, and exit with 0 whatever the health, unless --wait runs out."`
	Wait   config.Duration `env:"-" placeholder:"DURATION" help:"First wait up to this long, such as 10m, for the cluster to be healthy."`
}

// needsAttention ends the program with a code of its own. The reason has been printed.
type needsAttention struct{}

func (needsAttention) Error() string { return "the cluster needs attention" }
func (needsAttention) ExitCode() int { return 3 }

func (c *statusCommand) Run(ctx context.Context) error {
	status, err := c.await(ctx)
	if err != nil {
		return err
	}
	for i := range status.Nodes {
		n := &status.Nodes[i]
		n.Version = cmp.Or(n.Version, admin.UnknownVersion) // the node that was asked may be older than this command
		n.Features = neverNull(n.Features)
	}
	if c.JSON {
		status.Health.Problems = neverNull(status.Health.Problems)
		err = printJSON(status)
	} else {
		fmt.Print(status.Table())
	}
	if err == nil && status.Health.State == admin.Attention && (!c.JSON || c.Wait.Duration > 0) {
		return needsAttention{}
	}
	return err
}

// await asks until the cluster is healthy or the time is up. The node may still be starting.
func (c *statusCommand) await(ctx context.Context) (admin.Status, error) {
	const remarkInterval = 5 * time.Second
	deadline := time.Now().Add(c.Wait.Duration)
	remarked := time.Now()
	var remark string
	for pause := 50 * time.Millisecond; ; pause = min(2*pause, time.Second) {
		status, err := admin.GetStatus.Do(ctx, c.Data, false)
		if err == nil && status.Health.State == admin.Healthy || !time.Now().Before(deadline) {
			return status, err
		}
		why := status.Health.Summary
		if err != nil {
			why = err.Error()
		}
		if why != remark && time.Since(remarked) > remarkInterval {
			remark, remarked = why, time.Now()
			fmt.Fprintln(os.Stderr, "waiting:", why)
		}
		if !pace.Sleep(ctx, min(pause, time.Until(deadline))) {
			return status, errors.New("stopped before the cluster was healthy")
		}
	}
}

type locateCommand struct {
	folder    `embed:""`
	JSON      bool   `name:"json" env:"-" help:"Print JSON."`
	MessageID string `arg:"" name:"message-id" help:"With or without its angle brackets."`
}

func (c *locateCommand) Run(ctx context.Context) error {
	location, err := admin.Locate.Do(ctx, c.Data, bracketed(c.MessageID))
	if err != nil {
		return err
	}
	if c.JSON {
		location.Copies = neverNull(location.Copies)
		location.Unreachable = neverNull(location.Unreachable)
		return printJSON(location)
	}
	fmt.Printf("%s has the key %s\n", location.MessageID, location.Key)
	for _, place := range location.Copies {
		fmt.Printf("  copy on %s at %s\n", place.Node, place.Site)
	}
	if len(location.Copies) == 0 {
		fmt.Println("  no node that answered has a copy")
	}
	for _, place := range location.Unreachable {
		fmt.Printf("  no answer from %s at %s\n", place.Node, place.Site)
	}
	return nil
}

func bracketed(id string) string {
	return "<" + strings.TrimSuffix(strings.TrimPrefix(strings.TrimSpace(id), "<"), ">") + ">"
}
