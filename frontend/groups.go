package frontend

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
)

// A Group is a newsgroup. Its marks and count are this front end's own.
type Group struct {
	Name        string `json:"name"`
	Status      string `json:"status"` // y, n, m, x, j or =other (RFC 6048 §3.1)
	Description string `json:"description"`
	Low         uint64 `json:"low"`
	High        uint64 `json:"high"`
	Count       uint64 `json:"count"`
}

// Check reports why AddGroups would refuse the group.
func (g Group) Check() error {
	return index.Definition{Name: g.Name, Status: g.Status, Description: g.Description}.Check()
}

// Groups returns all groups, by name.
func (s *Server) Groups() []Group {
	groups := []Group{}
	for g := range s.index.Groups() {
		groups = append(groups, Group{g.Name, g.Status, g.Description, g.Low, g.High, g.Count})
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
		d.Status, d.Description = cmp.Or(g.Status, d.Status), cmp.Or(g.Description, d.Description)
		if d != old.Definition {
			changes = append(changes, d)
		}
	}
	return len(changes), s.changeGroups(ctx, changes)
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
	return s.changeGroups(ctx, changes)
}

func (s *Server) changeGroups(ctx context.Context, changes []index.Definition) error {
	for i := range changes {
		changes[i].Version = max(changes[i].Version+1, s.config.Now().UnixNano())
	}
	if err := s.index.MergeGroups(changes); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	s.flooder.ShareGroups(ctx)
	return nil
}

// Key returns the key of an article's object, and whether the article is known.
func (s *Server) Key(messageID string) (chord.ID, bool, error) {
	record, err := s.index.History(messageID)
	return record.Key, record.Logged(), err
}

// Unflooded returns the number of announcements that have reached no other front end by the flood.
func (s *Server) Unflooded(ctx context.Context) int64 { return int64(s.flooder.Undelivered(ctx)) }
