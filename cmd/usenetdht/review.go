package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/dustin/go-humanize/english"

	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

type groupReviewCommand struct {
	Groups article.Wildmat `env:"-" default:"*" placeholder:"WILDMAT" help:"Only the changes to these groups."`
	Accept bool            `env:"-" xor:"verdict" help:"Make the changes, at every site."`
	Refuse bool            `env:"-" xor:"verdict" help:"Drop the changes, at every site."`
}

func (c *groupReviewCommand) Run(ctx context.Context, parent *groupCommand) error {
	proposals, err := admin.ListProposals.Do(ctx, parent.Data, false)
	if err != nil {
		return err
	}
	proposals = slices.DeleteFunc(proposals, func(g frontend.Group) bool { return !c.Groups.Match(g.Name) })
	if len(proposals) == 0 {
		fmt.Println("No change is waiting")
		return nil
	}
	if err := printProposals(ctx, parent.Data, proposals); err != nil {
		return err
	}
	changes := english.Plural(len(proposals), "change", "")
	if !c.Accept && !c.Refuse {
		fmt.Println(changes, "waiting; give --accept or --refuse")
		return nil
	}
	if _, err := admin.ReviewProposals.Do(ctx, parent.Data, admin.Review{Groups: proposals, Accept: c.Accept}); err != nil {
		return err
	}
	if c.Accept {
		fmt.Println(changes, "made")
	} else {
		fmt.Println(changes, "dropped")
	}
	return nil
}

func printProposals(ctx context.Context, dir string, proposals []frontend.Group) error {
	groups, err := admin.ListGroups.Do(ctx, dir, false)
	if err != nil {
		return err
	}
	present := make(map[string]frontend.Group)
	for _, g := range groups {
		present[g.Name] = g
	}
	for _, g := range proposals {
		switch old, exists := present[g.Name]; {
		case g.Status == "":
			fmt.Printf("remove %s, with %s\n", g.Name, english.Plural(int(old.Count), "article", ""))
		case !exists:
			fmt.Printf("add %s, with status %s\n", g.Name, g.Status)
		default:
			fmt.Printf("change %s from status %s to %s\n", g.Name, old.Status, g.Status)
		}
	}
	return nil
}
