// Package groups carries out the operator's changes to the cluster's groups.
package groups

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/grouplist"
)

// An Editor changes the groups through one front end.
type Editor struct {
	Site  string
	Index *index.Index
	// Spread makes changes here and at the other front ends.
	Spread func(context.Context, []index.Definition) error
	Now    func() time.Time
}

// All returns all groups, by name.
func (e Editor) All() []grouplist.Group {
	groups := []grouplist.Group{}
	for g := range e.Index.Groups() {
		groups = append(groups, grouplist.Group{Name: g.Name, Status: g.Status, Description: g.Description, Low: g.Low, High: g.High, Count: g.Count})
	}
	return groups
}

// Add creates or changes groups, and returns how many were new or different.
func (e Editor) Add(ctx context.Context, groups []grouplist.Group) (int, error) {
	var changes []index.Definition
	for _, g := range groups {
		old, exists := e.Index.Group(g.Name)
		d := old.Definition
		if !exists {
			d = index.Definition{Name: g.Name, Status: "y", Creator: e.Site, Created: e.Now(), Version: old.Version}
		}
		d.Status = cmp.Or(g.Status, d.Status)
		d.Description = cmp.Or(g.Description, d.Description)
		if d != old.Definition {
			changes = append(changes, d)
		}
	}
	return len(changes), e.Spread(ctx, changes)
}

// Remove removes groups, unless one of them does not exist.
func (e Editor) Remove(ctx context.Context, names []string) error {
	var changes []index.Definition
	for _, name := range names {
		g, exists := e.Index.Group(name)
		if !exists {
			return fmt.Errorf("there is no group %q", name)
		}
		g.Status = ""
		changes = append(changes, g.Definition)
	}
	return e.Spread(ctx, changes)
}

// Proposals returns the changes that wait for Review.
func (e Editor) Proposals() ([]grouplist.Group, error) {
	proposals, err := e.Index.Proposals()
	groups := []grouplist.Group{}
	for _, d := range proposals {
		groups = append(groups, grouplist.Group{Name: d.Name, Status: d.Status, Description: d.Description})
	}
	return groups, err
}

// Review accepts or refuses some of the Proposals.
func (e Editor) Review(groups []grouplist.Group, accept bool) error {
	statuses := make(map[string]string)
	for _, g := range groups {
		statuses[g.Name] = g.Status
	}
	proposals, err := e.Index.Proposals()
	if err != nil {
		return err
	}
	var verdicts []index.Definition
	for _, d := range proposals {
		if status, given := statuses[d.Name]; !given || status != d.Status {
			continue
		}
		if !accept { // the group as it is becomes the later word, so the same message cannot ask again
			present, _ := e.Index.Group(d.Name)
			present.Name = d.Name
			present.Version = d.Version + 1
			d = present.Definition
		}
		verdicts = append(verdicts, d)
	}
	if err := e.Index.MergeGroups(verdicts); err != nil {
		return err
	}
	return e.Index.ReviseProposals(func(d index.Definition) bool { return !e.Index.Adopts(d) }, nil)
}
