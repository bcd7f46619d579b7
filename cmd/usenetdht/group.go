package main

import (
	"context"
	"fmt"
	"os"
	"text/tabwriter"

	"github.com/dustin/go-humanize/english"

	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/base/printable"
	"github.com/usenetdht/usenetdht/internal/news/grouplist"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

type groupCommand struct {
	folder `embed:""`

	Add    groupAddCommand    `cmd:"" help:"Create or change groups, at every site."`
	Remove groupRemoveCommand `cmd:"" help:"Remove groups, at every site."`
	List   groupListCommand   `cmd:"" help:"List the groups, with this site's numbers."`
	Import groupImportCommand `cmd:"" help:"Add the groups of an active file or a saved LIST reply."`
	Review groupReviewCommand `cmd:"" help:"Show the changes of a checkgroups that wait for you, and accept or refuse them."`
}

type groupAddCommand struct {
	Names       []string `arg:"" name:"name"`
	Status      string   `env:"-" placeholder:"STATUS" help:"y (open; the default for a new group), m (moderated), n (no posts from readers), x (closed) or =other.group."`
	Description string   `env:"-" placeholder:"TEXT" help:"One line that readers show beside the name."`
}

func (c *groupAddCommand) Run(ctx context.Context, parent *groupCommand) error {
	var groups []frontend.Group
	for _, name := range c.Names {
		groups = append(groups, frontend.Group{Name: name, Status: c.Status, Description: c.Description})
	}
	return addGroups(ctx, parent.Data, groups)
}

func addGroups(ctx context.Context, dir string, groups []frontend.Group) error {
	changed, err := admin.AddGroups.Do(ctx, dir, groups)
	if err != nil {
		return err
	}
	fmt.Printf("%s added or changed, %d unchanged\n", english.Plural(changed, "group", ""), len(groups)-changed)
	return nil
}

type groupRemoveCommand struct {
	Names []string `arg:"" name:"name"`
}

func (c *groupRemoveCommand) Run(ctx context.Context, parent *groupCommand) error {
	if _, err := admin.RemoveGroups.Do(ctx, parent.Data, c.Names); err != nil {
		return err
	}
	fmt.Println(english.Plural(len(c.Names), "group", ""), "removed")
	return nil
}

type groupListCommand struct {
	JSON bool `name:"json" env:"-" help:"Print JSON."`
}

func (c *groupListCommand) Run(ctx context.Context, parent *groupCommand) error {
	groups, err := admin.ListGroups.Do(ctx, parent.Data, false)
	if err != nil {
		return err
	}
	if c.JSON {
		return printJSON(struct {
			Groups []frontend.Group `json:"groups"`
		}{append([]frontend.Group{}, groups...)})
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintln(table, "GROUP\tSTATUS\tARTICLES\tLOW\tHIGH\tDESCRIPTION")
	for _, g := range groups {
		_, _ = fmt.Fprintf(table, "%s\t%s\t%d\t%d\t%d\t%s\n", g.Name, g.Status, g.Count, g.Low, g.High, printable.Text(g.Description))
	}
	return table.Flush()
}

type groupImportCommand struct {
	Active     string `arg:"" help:"Lines of NAME HIGH LOW STATUS."`
	Newsgroups string `arg:"" optional:"" help:"Lines of NAME DESCRIPTION."`
	Marks      bool   `env:"-" help:"Raise this site's high marks to those of the list, so that new articles get the numbers after them."`
}

func (c *groupImportCommand) Run(ctx context.Context, parent *groupCommand) error {
	list, err := grouplist.Read(c.Active, c.Newsgroups)
	if err != nil {
		return err
	}
	for _, reason := range list.Skipped {
		fmt.Fprintln(os.Stderr, "skipped", printable.Text(reason))
	}
	if err := addGroups(ctx, parent.Data, list.Groups); err != nil {
		return err
	}
	if c.Marks {
		if _, err := admin.RaiseMarks.Do(ctx, parent.Data, list.Groups); err != nil {
			return err
		}
		fmt.Println("New articles will be numbered above the list's high marks")
	}
	if len(list.Skipped) > 0 {
		fmt.Println(english.Plural(len(list.Skipped), "line", ""), "skipped")
	}
	return nil
}
