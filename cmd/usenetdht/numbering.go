package main

import (
	"context"
	"fmt"

	"github.com/usenetdht/usenetdht/internal/base/printable"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

type numberingCommand struct {
	folder `embed:""`

	Show numberingShowCommand `cmd:"" help:"Show who gives this front end's article numbers."`
	Lead numberingLeadCommand `cmd:"" help:"Give them here: take over from a lost leader, or end hold_numbers."`
}

type numberingShowCommand struct {
	JSON bool `name:"json" env:"-" help:"Print JSON."`
}

func (c *numberingShowCommand) Run(ctx context.Context, parent *numberingCommand) error {
	numbering, err := admin.GetNumbering.Do(ctx, parent.Data, false)
	switch {
	case err != nil:
		return err
	case c.JSON:
		return printJSON(numbering)
	case numbering.Leader == numbering.Node:
		fmt.Println(numbering.Node, "gives its own article numbers")
	default:
		fmt.Println(numbering.Node, "follows the article numbers of", numbering.Leader)
	}
	if numbering.Waiting != "" {
		fmt.Println("new articles are not listed in their groups:", printable.Text(numbering.Waiting))
	}
	return nil
}

type numberingLeadCommand struct{}

func (numberingLeadCommand) Run(ctx context.Context, parent *numberingCommand) error {
	if _, err := admin.Lead.Do(ctx, parent.Data, false); err != nil {
		return err
	}
	return new(numberingShowCommand).Run(ctx, parent)
}
