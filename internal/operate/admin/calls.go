package admin

import (
	"context"
	"slices"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/cluster/policy"
	"github.com/usenetdht/usenetdht/internal/cluster/secrets"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/internal/operate/takedown"
)

// Nothing is an empty request or response.
type Nothing bool

// A Review is the operator's word on some changes that a checkgroups has proposed.
type Review struct {
	Groups []frontend.Group
	Accept bool
}

// The calls.
var (
	Locate = define("/locate", func(ctx context.Context, n Parts, id string) (Location, error) { return n.Locate(ctx, id) })

	Audit    = define("/audit", func(ctx context.Context, n Parts, _ Nothing) (Audited, error) { return n.Audit(ctx) })
	LostIDs  = define("/audit/lost", func(_ context.Context, n Parts, after string) ([]string, error) { return n.LostIDs(after) })
	WriteOff = define("/audit/write-off", func(ctx context.Context, n Parts, ids []string) (int, error) { return n.WriteOff(ctx, ids) })

	GetPolicy = define("/policy/get", func(_ context.Context, n Parts, _ Nothing) (policy.File, error) { return n.Policy(), nil })
	SetPolicy = define("/policy/set", func(ctx context.Context, n Parts, f policy.File) (Nothing, error) { return false, n.SetPolicy(ctx, f) })

	Foresee = define("/policy/foresee", func(ctx context.Context, n Parts, f policy.File) (frontend.Forecast, error) {
		return n.Foresee(ctx, f)
	})
	Restamp     = define("/policy/restamp", func(ctx context.Context, n Parts, f policy.File) (Nothing, error) { return false, n.Restamp(ctx, f) })
	Unrestamped = define("/policy/unrestamped", func(ctx context.Context, n Parts, _ Nothing) (Laggards, error) { return n.Unrestamped(ctx), nil })

	Drain   = define("/node/drain", func(ctx context.Context, n Parts, _ Nothing) (Handover, error) { return n.Drain(ctx) })
	Undrain = define("/node/undrain", func(ctx context.Context, n Parts, _ Nothing) (Nothing, error) { return false, n.Undrain(ctx) })
	Remove  = define("/node/remove", func(ctx context.Context, n Parts, r Removal) (Nothing, error) {
		return false, n.Remove(ctx, r.Name, r.Force)
	})
	Rotate = define("/secret/rotate", func(ctx context.Context, n Parts, next transport.Secret) (secrets.Progress, error) {
		return n.Rotate(ctx, next)
	})

	Compact    = define("/compact", func(ctx context.Context, n Parts, _ Nothing) (Compaction, error) { return n.Compact(ctx) })
	Compacting = define("/compact/progress", func(_ context.Context, n Parts, _ Nothing) (adb.Compacted, error) { return n.Compacting(), nil })

	TakeDown = define("/takedown", func(ctx context.Context, n Parts, t takedown.Request) ([]takedown.Outcome, error) {
		return n.TakeDown(ctx, t)
	})

	GetNumbering = define("/numbering/get", func(_ context.Context, n Parts, _ Nothing) (Numbering, error) { return n.Numbering() })
	Lead         = define("/numbering/lead", func(ctx context.Context, n Parts, _ Nothing) (Nothing, error) { return false, n.Lead(ctx) })

	ListUsers = defineNews("/users/list", func(_ context.Context, s *frontend.Server, _ Nothing) ([]string, error) { return s.Users(), nil })
	AddUser   = defineNews("/users/add", func(_ context.Context, s *frontend.Server, a Account) (Nothing, error) {
		return false, s.AddUser(a.Name, a.Password)
	})
	SetPassword = defineNews("/users/password", func(_ context.Context, s *frontend.Server, a Account) (Nothing, error) {
		return false, s.SetPassword(a.Name, a.Password)
	})
	RemoveUser = defineNews("/users/remove", func(_ context.Context, s *frontend.Server, name string) (Nothing, error) {
		return false, s.RemoveUser(name)
	})

	// Unknown returns those of some articles that the front end does not have.
	Unknown = defineNews("/articles/unknown", func(_ context.Context, s *frontend.Server, ids []string) ([]string, error) {
		return slices.DeleteFunc(ids, func(id string) bool { _, known, err := s.Key(id); return known || err != nil }), nil
	})

	ListGroups = defineNews("/groups/list", func(_ context.Context, s *frontend.Server, _ Nothing) ([]frontend.Group, error) {
		return s.Groups(), nil
	})
	AddGroups = defineNews("/groups/add", func(ctx context.Context, s *frontend.Server, groups []frontend.Group) (int, error) {
		return s.AddGroups(ctx, groups)
	})
	RaiseMarks = defineNews("/groups/marks", func(ctx context.Context, s *frontend.Server, groups []frontend.Group) (Nothing, error) {
		return false, s.RaiseMarks(ctx, groups)
	})
	ListProposals = defineNews("/groups/proposals", func(_ context.Context, s *frontend.Server, _ Nothing) ([]frontend.Group, error) {
		return s.Proposals()
	})
	ReviewProposals = defineNews("/groups/review", func(_ context.Context, s *frontend.Server, r Review) (Nothing, error) {
		return false, s.Review(r.Groups, r.Accept)
	})
	RemoveGroups = defineNews("/groups/remove", func(ctx context.Context, s *frontend.Server, names []string) (Nothing, error) {
		return false, s.RemoveGroups(ctx, names)
	})
)
