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

// RemoveGroups removes groups at every site. Their articles can still be read by
// Message-ID until they expire. If one group does not exist, none is removed.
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
