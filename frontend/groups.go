package frontend

import (
	"cmp"
	"context"
	"fmt"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/grouplist"
)

// A Group is a newsgroup: its Name, Status and Description, and this front end's Low and
// High water marks and Count of articles. Status is y, n, m, x, j or =other (RFC 6048 §3.1).
// Its Check method reports why AddGroups would refuse it.
type Group = grouplist.Group

// Groups returns all groups, by name.
func (s *Server) Groups() []Group {
	groups := []Group{}
	for g := range s.index.Groups() {
		groups = append(groups, Group{Name: g.Name, Status: g.Status, Description: g.Description, Low: g.Low, High: g.High, Count: g.Count})
	}
	return groups
}

// AddGroups creates or changes groups at every site, and returns how many were
// new or different. An empty status or description leaves that of an existing
// group as it is. Marks are ignored. If one group is faulty, none is added.
func (s *Server) AddGroups(ctx context.Context, groups []Group) (int, error) {
	var changes []index.Definition
	for _, g := range groups {
		old, exists := s.index.Group(g.Name)
		d := old.Definition
		if !exists {
			d = index.Definition{Name: g.Name, Status: "y", Creator: s.site, Created: s.config.Now(), Version: old.Version}
		}
		d.Status = cmp.Or(g.Status, d.Status)
		d.Description = cmp.Or(g.Description, d.Description)
		if d != old.Definition {
			changes = append(changes, d)
		}
	}
	return len(changes), s.flooder.ChangeGroups(ctx, changes)
}

// RemoveGroups removes groups at every site. Their articles can still be read by Message-ID until
// they expire, and are listed again if the group is added again. If one group does not exist, none is removed.
func (s *Server) RemoveGroups(ctx context.Context, names []string) error {
	var changes []index.Definition
	for _, name := range names {
		g, exists := s.index.Group(name)
		if !exists {
			return fmt.Errorf("there is no group %q", name)
		}
		g.Status = ""
		changes = append(changes, g.Definition)
	}
	return s.flooder.ChangeGroups(ctx, changes)
}

// Proposals returns the changes that a checkgroups has asked for, and that wait for [Server.Review]
// because they were many. A group that is to be removed has no Status.
func (s *Server) Proposals() ([]Group, error) {
	proposals, err := s.index.Proposals()
	groups := []Group{}
	for _, d := range proposals {
		groups = append(groups, Group{Name: d.Name, Status: d.Status, Description: d.Description})
	}
	return groups, err
}

// Review accepts or refuses some of the Proposals, for every site. It passes over any that has changed since.
func (s *Server) Review(groups []Group, accept bool) error {
	statuses := make(map[string]string)
	for _, g := range groups {
		statuses[g.Name] = g.Status
	}
	proposals, err := s.index.Proposals()
	if err != nil {
		return err
	}
	var verdicts []index.Definition
	for _, d := range proposals {
		if status, given := statuses[d.Name]; !given || status != d.Status {
			continue
		}
		if !accept { // the group as it is becomes the later word, so the same message cannot ask again
			present, _ := s.index.Group(d.Name)
			present.Name = d.Name
			present.Version = d.Version + 1
			d = present.Definition
		}
		verdicts = append(verdicts, d)
	}
	if err := s.index.MergeGroups(verdicts); err != nil {
		return err
	}
	return s.index.ReviseProposals(func(d index.Definition) bool { return !s.index.Adopts(d) }, nil)
}
