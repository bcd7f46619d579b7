package main

import (
	"context"
	"fmt"

	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

type peerCommand struct {
	List peerListCommand `cmd:"" help:"List the outside peers, with their counts and backlogs."`
}

type peerListCommand struct {
	folder `embed:""`
	JSON   bool `name:"json" env:"-" help:"Print JSON."`
}

func (c *peerListCommand) Run(ctx context.Context) error {
	peers, err := admin.ListPeers.Do(ctx, c.Data, false)
	switch {
	case err != nil:
		return err
	case c.JSON:
		return printJSON(map[string]admin.Peers{"peers": neverNull(peers)})
	case len(peers) == 0:
		fmt.Println("This node has no outside peers; add a [[peer]] table to its configuration file.")
	default:
		fmt.Print(peers.Table())
	}
	return nil
}
