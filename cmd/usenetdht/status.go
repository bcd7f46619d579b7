package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/usenetdht/usenetdht/internal/admin"
)

// WatchCommands change nothing.
type WatchCommands struct {
	Status statusCommand `cmd:"" help:"Show the cluster's nodes."`
	Locate locateCommand `cmd:"" help:"Show which nodes hold an article."`
}

type statusCommand struct {
	folder `embed:""`
	JSON   bool `name:"json" env:"-" help:"Print JSON."`
}

func (c *statusCommand) Run(ctx context.Context) error {
	status, err := admin.GetStatus.Do(ctx, c.Data, false)
	if err != nil {
		return err
	}
	if c.JSON {
		return printJSON(status)
	}
	fmt.Print(status.Table())
	return nil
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
	if c.JSON { // with [] for an empty list
		location.Copies = append([]admin.Place{}, location.Copies...)
		location.Unreachable = append([]admin.Place{}, location.Unreachable...)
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
