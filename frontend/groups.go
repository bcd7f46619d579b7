package frontend

import (
	"context"

	"github.com/usenetdht/usenetdht/frontend/internal/groups"
	"github.com/usenetdht/usenetdht/internal/news/grouplist"
)

// A Group is a newsgroup: its Name, Status and Description, and this front end's Low and
// High water marks and Count of articles. Status is y, n, m, x, j or =other (RFC 6048 §3.1).
// Its Check method reports why AddGroups would refuse it.
type Group = grouplist.Group

func (s *Server) groups() groups.Editor {
	return groups.Editor{Site: s.site, Index: s.index, Spread: s.flooder.ChangeGroups, Now: s.config.Now}
}

// Groups returns all groups, by name.
func (s *Server) Groups() []Group { return s.groups().All() }

// AddGroups creates or changes groups at every site, and returns how many were
// new or different. An empty status or description leaves that of an existing
// group as it is. Marks are ignored. If one group is faulty, none is added.
func (s *Server) AddGroups(ctx context.Context, groups []Group) (int, error) {
	return s.groups().Add(ctx, groups)
}

// RemoveGroups removes groups at every site. Their articles can still be read by Message-ID until
// they expire, and are listed again if the group is added again. If one group does not exist, none is removed.
func (s *Server) RemoveGroups(ctx context.Context, names []string) error {
	return s.groups().Remove(ctx, names)
}

// Proposals returns the changes that a checkgroups has asked for, and that wait for [Server.Review]
// because they were many. A group that is to be removed has no Status.
func (s *Server) Proposals() ([]Group, error) { return s.groups().Proposals() }

// Review accepts or refuses some of the Proposals, for every site. It passes over any that has changed since.
func (s *Server) Review(groups []Group, accept bool) error { return s.groups().Review(groups, accept) }
